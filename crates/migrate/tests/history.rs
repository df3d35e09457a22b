//! The migrations of real declarations, as they change: the files that are written, which are in `snapshots`, and
//! what they make of a database. `UPDATE_SNAPSHOTS=1 cargo test -p sprig-migrate` rewrites the files.

mod upkeep;

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use rusqlite::Connection;
use sprig::prelude::*;
use sprig_migrate::{Consent, Migration, next_migration};

static NONE: Migrations = Migrations { name: "pets", scripts: &[] };

/// A function that gives the API of these resources.
macro_rules! release {
    ($name:ident: $(#[resource($($option:tt)*)] struct $record:ident $fields:tt)*) => {
        fn $name() -> Api {
            $(#[resource(migrations = NONE, $($option)*)] struct $record $fields)*
            Api::new("pets")$(.resource::<$record>())*
        }
    };
}

release! { first:
    #[resource(path = "/pets", events)]
    struct Pet { #[field(sort, search)] name: String, #[field(sort)] size: i64, #[field(sort)] fee: i64, is_tame: bool }
}
release! { filtered:
    #[resource(path = "/pets", events)]
    struct Pet { #[field(sort, search)] name: String, #[field(sort)] size: i64, #[field(sort)] fee: i64, #[field(filter, sort)] is_tame: bool }
}
release! { with_breed:
    #[resource(path = "/pets", events)]
    struct Pet { #[field(sort, search)] name: String, #[field(sort)] size: i64, #[field(sort)] fee: i64, #[field(filter, sort)] is_tame: bool, #[field(sort)] breed: Option<String> }
}
release! { renamed:
    #[resource(path = "/pets", events)]
    struct Pet { #[field(sort, search)] name: String, #[field(sort)] size: i64, #[field(sort)] fee: i64, #[field(filter, sort)] is_calm: bool, #[field(sort)] breed: Option<String> }
}
release! { last:
    #[resource(path = "/pets", events)]
    struct Pet { #[field(sort, search)] name: String, #[field(sort)] fee: Money, #[field(filter, sort)] is_calm: bool }
}
release! { library:
    #[resource(path = "/shelves", scope = shared)]
    struct Shelf { #[field(sort, search, unique)] name: String }
    #[resource(path = "/books", events, leaf)]
    struct Book { #[field(filter, sort)] #[check(size(..=100))] title: String, shelf: Ref<Shelf>, #[field(read_only)] mark: String }
}
release! { library_with_covers:
    #[resource(path = "/shelves", scope = shared)]
    struct Shelf { #[field(sort, search, unique)] label: String }
    #[resource(path = "/books", events, leaf)]
    struct Book { #[field(filter, sort)] #[check(size(..=100))] title: String, shelf: Ref<Shelf>, spares: Refs<Shelf>, cover: Option<Attachment> }
}

/// A `migrations` folder.
struct Folder {
    files: BTreeMap<String, String>,
    scripts: Vec<String>,
}

impl Folder {
    fn new() -> Self {
        let list = "Migrations {\n    name: \"pets\",\n    scripts: &[\n    ],\n}\n";
        Self { files: [("series.rs".into(), list.into())].into(), scripts: Vec::new() }
    }

    fn schema(&self, api: &Api) -> sprig_migrate::Schema {
        let mut schema: sprig_migrate::Schema = serde_json::from_value(api.schema()).unwrap();
        schema.scripts.extend(self.scripts.clone());
        schema
    }

    fn next(&self, api: &Api, consent: &Consent) -> anyhow::Result<Migration> {
        let schema = self.schema(api);
        next_migration(&schema.scripts, &Vec::from_iter(&schema.tables), consent)
    }

    fn add(&mut self, name: &str, migration: &Migration) {
        let present = Vec::from_iter(self.files.keys().cloned());
        let files = migration.files(name, &self.files["series.rs"], &present).unwrap();
        self.scripts
            .extend(files.iter().filter(|file| file.0 != "series.rs").map(|file| file.1.clone()));
        self.files.extend(files);
    }

    /// As `sprig migrate`, after which nothing must be left to do.
    fn migrate(&mut self, name: &str, api: &Api, consent: Consent) {
        self.add(name, &self.next(api, &consent).unwrap());
        assert_eq!(self.next(api, &Consent::default()).unwrap(), Migration::default());
        assert_eq!(self.schema(api).disagreement(), None);
    }

    /// The derived scripts repeat one another, so it has only those that are named.
    fn assert_snapshot(&self, name: &str, derived: &[&str]) {
        let mut files = self.files.clone();
        files.retain(|path, _| {
            path.strip_prefix("derived/").is_none_or(|file| derived.contains(&file))
        });
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/snapshots").join(name);
        if std::env::var_os("UPDATE_SNAPSHOTS").is_some() {
            let _ = fs::remove_dir_all(&folder);
            fs::create_dir_all(folder.join("derived")).unwrap();
            files.iter().for_each(|(path, text)| fs::write(folder.join(path), text).unwrap());
        }
        for (path, text) in &files {
            let is_same = fs::read_to_string(folder.join(path)).is_ok_and(|kept| kept == *text);
            assert!(is_same, "{name}/{path} differs; UPDATE_SNAPSHOTS=1 rewrites it as:\n{text}");
        }
    }
}

fn renaming(old: &str, new: &str) -> Consent {
    Consent { renames: vec![(old.into(), new.into())], ..Consent::default() }
}

/// Five releases, and the number of scripts that the first had.
fn pets() -> (Folder, usize) {
    let mut folder = Folder::new();
    folder.migrate("create", &first(), Consent::default());
    let of_the_first = folder.scripts.len();
    folder.migrate("", &filtered(), Consent::default());
    folder.migrate("add_breed", &with_breed(), Consent::default());
    folder.migrate("rename", &renamed(), renaming("is_tame", "is_calm"));
    let (drops, conversions) = (vec!["size".into(), "breed".into()], vec!["fee".into()]);
    folder.migrate(
        "drop_and_convert",
        &last(),
        Consent { drops, conversions, renames: Vec::new() },
    );
    (folder, of_the_first)
}

struct Database(Connection);

impl Database {
    fn after(scripts: &[String]) -> Self {
        let database = Self(Connection::open_in_memory().unwrap());
        sprig::FRAMEWORK_MIGRATIONS.scripts.iter().for_each(|script| database.run(script));
        scripts.iter().for_each(|script| database.run(script));
        database.run("INSERT INTO users (id, name, name_key, email, email_key, role) VALUES (1, 'A', 'a', 'a', 'a', 'USER')");
        database
    }

    fn run(&self, script: &str) {
        self.0.execute_batch(script).unwrap();
    }

    fn all(&self, query: &str) -> Vec<String> {
        let mut statement = self.0.prepare(query).unwrap();
        statement.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
    }

    fn number(&self, query: &str) -> i64 {
        self.0.query_row(query, [], |row| row.get(0)).unwrap()
    }

    fn schema(&self) -> Vec<String> {
        self.all("SELECT sql FROM sqlite_schema WHERE sql NOT NULL ORDER BY name")
    }

    /// As a component does on a large table, whose indexes it leaves to the upkeep.
    fn upgrade(&self, scripts: &[String]) {
        let put_off = |line: &str| match line.starts_with("CREATE INDEX IF NOT EXISTS") {
            true => format!(
                "INSERT INTO late_indexes (statement) VALUES ('{}');\n",
                line.trim_end_matches(';')
            ),
            false => format!("{line}\n"),
        };
        self.run(&format!(
            "BEGIN; {} COMMIT",
            scripts.concat().lines().map(put_off).collect::<String>()
        ));
    }

    /// Returns how many turns the totals and the search took.
    fn keep_up(&self) -> usize {
        for statement in self.all("SELECT statement FROM late_indexes ORDER BY id") {
            let outcome = self.0.execute_batch(&statement);
            assert!(outcome.err().is_none_or(|error| error.to_string().contains("no such")));
        }
        for query in self.all(
            "SELECT format('SELECT %s, %s FROM %s', source, target, table_name) FROM stale_keys",
        ) {
            self.0.prepare(&query).unwrap();
        }
        (0..).take_while(|_| upkeep::turn(&self.0)).count()
    }
}

#[test]
fn the_scripts_to_read_have_only_tables_and_the_rest_is_apart() {
    let (folder, _) = pets();
    folder.assert_snapshot("pets", &["0001.sql", "0006.sql"]);
    for (path, text) in folder.files.iter().filter(|(path, _)| !path.starts_with("derived/")) {
        assert!(
            ["TRIGGER", "VIEW", "INDEX", "fts5"].iter().all(|word| !text.contains(word)),
            "{path}"
        );
    }
}

#[test]
fn a_large_database_that_is_many_steps_behind_ends_as_a_new_one_with_its_totals() {
    let (Folder { scripts, .. }, of_the_first) = pets();
    let new = Database::after(&scripts).schema();
    // It may also stop at any release on the way, without time for the upkeep.
    for stop in of_the_first..=scripts.len() {
        let database = Database::after(&scripts[..of_the_first]);
        database.run(
            "WITH n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 900)
            INSERT INTO app_pets (owner_id, name, name_key, size, fee, is_tame, created_by, last_modified_by)
            SELECT 1, 'Rex ' || i, 'rex ' || i, i, 3, i % 3 = 0, 1, 1 FROM n",
        );
        database.upgrade(&scripts[of_the_first..stop]);
        upkeep::turn(&database.0);
        database.upgrade(&scripts[stop..]);
        database.run("DELETE FROM app_pets WHERE id IN (3, 899)");
        assert!(database.keep_up() > 1);
        assert_eq!(database.schema(), new);
        assert_eq!(
            database.all("SELECT name || value || ' ' || total FROM row_counts WHERE name GLOB 'app_*' AND scope = 1 ORDER BY 1"),
            ["app_pets 898", "app_pets.is_calm0 599", "app_pets.is_calm1 299"]
        );
        assert_eq!(database.number("SELECT count(*) FROM app_pets_search('rex')"), 898);
        assert_eq!(database.number("SELECT sum(fee) FROM app_pets"), 898 * 300);
    }
}

#[test]
fn rows_that_a_person_adds_to_the_script_are_counted() {
    let mut folder = Folder::new();
    let mut migration = folder.next(&library(), &Consent::default()).unwrap();
    migration.script += "INSERT INTO app_shelves (name, name_key, unique_name, created_by, last_modified_by) VALUES ('A', 'a', 'a', 0, 0);";
    folder.add("create", &migration);
    let database = Database::after(&folder.scripts);
    database.keep_up();
    assert_eq!(database.number("SELECT total FROM row_counts WHERE name = 'app_shelves'"), 1);
}

#[test]
fn a_check_names_the_command_that_mends_it() {
    let mut folder = Folder::new();
    folder.migrate("create", &first(), Consent::default());
    assert!(folder.schema(&filtered()).disagreement().unwrap().contains("run `sprig build`"));
    assert!(
        folder
            .schema(&with_breed())
            .disagreement()
            .unwrap()
            .contains("`sprig migrate NAME` writes")
    );
}

#[test]
fn the_script_of_0_2_0_passes_is_improved_without_another_and_can_be_followed() {
    let mut folder = Folder::new();
    folder.scripts.push(
        include_str!("../../../tests/fixtures/0.2.0/component/migrations/0001_create.sql").into(),
    );
    folder
        .files
        .insert("0001_create.sql".into(), "-- As in tests/fixtures/0.2.0/component.\n".into());
    folder.files.insert(
        "series.rs".into(),
        "Migrations { name: \"library\", scripts: &[include_str!(\"0001_create.sql\")] }\n".into(),
    );
    assert_eq!(folder.schema(&library()).disagreement(), None);
    let improvement = folder.next(&library(), &Consent::default()).unwrap();
    assert!(improvement.script.is_empty() && !improvement.after.is_empty());
    folder.add("", &improvement);
    let consent = Consent { drops: vec!["mark".into()], ..renaming("name", "label") };
    folder.migrate("covers", &library_with_covers(), consent);
    folder.assert_snapshot("from-0.2.0", &["0001.sql"]);

    let database = Database::after(&folder.scripts[..1]);
    database.run("INSERT INTO app_shelves (name, name_key, unique_name, created_by, last_modified_by) VALUES ('Maps', 'maps', 'maps', 1, 1)");
    database.upgrade(&folder.scripts[1..]);
    database.keep_up();
    assert_eq!(database.schema(), Database::after(&folder.scripts).schema());
    assert_eq!(database.all("SELECT label FROM app_shelves WHERE id IN (SELECT rowid FROM app_shelves_search('map'))"), ["Maps"]);
}

#[test]
fn nothing_is_derived_from_declarations_that_cannot_work() {
    let mut folder = Folder::new();
    folder.migrate("create", &first(), Consent::default());
    let refusal = |tables: &[&sprig_migrate::Table]| {
        let outcome = next_migration(&folder.schema(&first()).scripts, tables, &Consent::default());
        format!("{:#}", outcome.unwrap_err())
    };
    let only_listed = |api: Api| {
        let mut table = folder.schema(&api).tables.remove(0);
        table.columns = None;
        table
    };
    assert!(
        refusal(&[&only_listed(first()), &only_listed(filtered())])
            .contains("two components declare different lists")
    );

    release! { ahead:
        #[resource(path = "/pets", events)]
        struct Pet { #[field(sort, search)] name: String, age: i64 }
    }
    assert!(refusal(&[&only_listed(ahead())]).contains("no such column: age"));
}

#[test]
fn a_text_is_a_default_as_it_is_written() {
    release! { garden:
        #[resource(path = "/plants", scope = shared)]
        struct Plant { #[field(default = "Bed 'A'")] place: String }
    }
    let mut folder = Folder::new();
    folder.migrate("create", &garden(), Consent::default());
    let database = Database::after(&folder.scripts);
    database.run("INSERT INTO app_plants (created_by, last_modified_by) VALUES (1, 1)");
    assert_eq!(database.all("SELECT place FROM app_plants"), ["Bed 'A'"]);
}
