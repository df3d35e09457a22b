//! Each script is run on rows, to see what it makes of them.

mod upkeep;

use rusqlite::Connection;
use serde_json::{Value, json};
use sprig_migrate::{Consent, Table, next_script};

const FRAME: &str =
    "CREATE TABLE chores (name TEXT PRIMARY KEY, turns INTEGER DEFAULT 0, done_to INTEGER);
    CREATE TABLE row_counts (name, scope, value, total, PRIMARY KEY (name, scope, value));
    CREATE TABLE late_indexes (statement);
    CREATE TABLE stale_keys (table_name, id_column, source, target, rule);";

struct Pets {
    scripts: Vec<String>,
    connection: Connection,
}

fn column(name: &str, sql: &str, kind: &str, is_optional: bool) -> Value {
    json!({ "name": name, "type": sql, "kind": kind, "is_optional": is_optional, "neutral": if sql == "TEXT" { "''" } else { "0" } })
}

fn name() -> Value {
    column("name", "TEXT", "text", false)
}

fn consent(kind: &str, column: &str) -> Consent {
    let named = |wanted| Vec::from_iter((kind == wanted).then(|| column.to_owned()));
    let renames = Vec::from_iter(column.split_once('=').map(|(old, new)| (old.into(), new.into())));
    Consent { renames, drops: named("drop"), conversions: named("convert") }
}

impl Pets {
    /// With a column `size`, and one row.
    fn with(size: Value, value: &str) -> Self {
        let mut pets =
            Self { scripts: vec![FRAME.into()], connection: Connection::open_in_memory().unwrap() };
        pets.connection.execute_batch(FRAME).unwrap();
        pets.declare(&[name(), size], &Consent::default()).unwrap();
        pets.connection
            .execute_batch(&format!("INSERT INTO pets (name, size) VALUES ('Rex', {value})"))
            .unwrap();
        pets
    }

    /// Runs the next script, after which there must be none.
    fn declare(&mut self, columns: &[Value], consent: &Consent) -> Result<(), String> {
        let names: Vec<_> = columns.iter().map(|column| &column["name"]).collect();
        let list = json!({
            "is_always_scoped": false, "listed": "TRUE", "own": "TRUE", "facets": names, "search": ["name"], "sorts": names,
            "has_own_totals": false, "has_own_trigrams": false,
        });
        let table: Table = serde_json::from_value(
            json!({ "name": "pets", "series": "pets", "columns": columns, "list": list }),
        )
        .unwrap();
        let script =
            next_script(&self.scripts, &[&table], consent).map_err(|error| format!("{error:#}"))?;
        self.connection.execute_batch(&script).unwrap();
        self.scripts.push(script);
        assert_eq!(next_script(&self.scripts, &[&table], &Consent::default()).unwrap(), "");
        Ok(())
    }

    fn read(&self, query: &str) -> String {
        self.connection
            .query_row(&format!("SELECT quote(({query}))"), [], |row| row.get(0))
            .unwrap()
    }
}

#[test]
fn a_new_column_keeps_the_rows_and_has_them_counted_and_indexed() {
    let size = column("size", "INTEGER", "int", false);
    let mut pets = Pets::with(size.clone(), "3");
    pets.declare(&[name(), size, column("age", "INTEGER", "int", false)], &Consent::default())
        .unwrap();
    assert_eq!(pets.read("SELECT name || size || age FROM pets"), "'Rex30'");
    assert!(upkeep::turn(&pets.connection));
    assert_eq!(pets.read("SELECT count(*) FROM chores"), "0");
    assert_eq!(
        pets.read("SELECT total FROM row_counts WHERE name = 'pets.age' AND value = 0"),
        "1"
    );
    assert_eq!(pets.read("SELECT rowid FROM pets_search('Rex')"), "1");
}

#[test]
fn nothing_is_dropped_or_taken_for_a_rename_unasked() {
    let (size, weight) =
        (column("size", "INTEGER", "int", false), column("weight", "INTEGER", "int", false));
    let mut pets = Pets::with(size, "3");
    assert!(pets.declare(&[name()], &Consent::default()).unwrap_err().contains("say --drop size"));
    let renamed = [name(), weight];
    assert!(
        pets.declare(&renamed, &Consent::default())
            .unwrap_err()
            .contains("--rename size=weight, or --drop size")
    );
    pets.declare(&renamed, &consent("rename", "size=weight")).unwrap();
    assert_eq!(pets.read("SELECT weight FROM pets"), "3");
    pets.declare(&[name()], &consent("drop", "pets.weight")).unwrap();
    assert_eq!(pets.read("SELECT group_concat(name) FROM pragma_table_info('pets')"), "'id,name'");
}

#[test]
fn a_column_is_widened_freely_and_narrowed_only_when_asked() {
    for (from, value, to, is_free, becomes) in [
        (("INTEGER", "i32", false), "3", ("INTEGER", "int", true), true, "3"),
        (("TEXT", "enum A", false), "'A'", ("TEXT", "enum A B", false), true, "'A'"),
        (("TEXT", "enum A B", true), "'B'", ("TEXT", "enum A", true), false, "NULL"),
        (("INTEGER", "int", true), "NULL", ("INTEGER", "int", false), false, "0"),
        (("INTEGER", "int", false), "3", ("INTEGER", "money", false), false, "300"),
        (("INTEGER", "money", false), "250", ("TEXT", "decimal", false), false, "'2.5'"),
        (("TEXT", "text", false), "'7'", ("INTEGER", "int", false), false, "7"),
    ] {
        let [from, to] =
            [from, to].map(|(sql, kind, is_optional)| column("size", sql, kind, is_optional));
        let (mut pets, changed) = (Pets::with(from, value), [name(), to]);
        let unasked = pets.declare(&changed, &Consent::default());
        assert_eq!(unasked.is_ok(), is_free, "{changed:?}");
        if !is_free {
            assert!(unasked.unwrap_err().contains("--convert size"));
            pets.declare(&changed, &consent("convert", "size")).unwrap();
        }
        assert_eq!(pets.read("SELECT size FROM pets"), becomes, "{changed:?}");
    }
}
