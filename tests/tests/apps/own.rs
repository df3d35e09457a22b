//! An app in a folder of its own.

use std::fs;
use std::path::Path;
use std::process::Command;

use sprig_tests::process::{Process, refusal, until};
use sprig_tests::*;

use crate::{script, shell, turn_to_build};

const TABLES: &str =
    "SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT GLOB 'sqlite_*' ORDER BY 1";

fn serve(app: &Path) -> Setup {
    let mut setup = Setup::of(app.join("spin.toml")).with("profile", "dev");
    setup.libsql = false;
    setup
}

#[tokio::test]
async fn a_new_app_serves_at_once_and_has_nothing_of_the_bundles() {
    let folder = tempfile::tempdir().unwrap();
    // With no compiler to be found.
    shell(
        folder.path(),
        r#"PATH= "$(command -v sprig)" init 'Vet clinic'; cd 'Vet clinic'; sprig export ../exported"#,
    );
    for place in ["Vet clinic", "exported"] {
        let app = serve(&folder.path().join(place)).start().await;
        app.user().await.get("/api/users/1").await.assert_has(json!({ "role": "USER" }));
        app.get("/health").await.assert_status(200);
        app.get("/api/tasks").await.assert_error(404, "NOT_FOUND");

        let document = app.get("/openapi.json").await.ok();
        assert_eq!(document["info"]["title"], "Vet Clinic");
        assert!(app.get("/console").await.text().contains("main.js"));
        let is_tidied =
            async || app.get("/api/jobs").await.each("kind").contains(&json!("sprig.tidy"));
        if app.setup.spin.is_none() {
            until("the schedule", async || is_tidied().await.then_some(())).await;
        }
        assert!(app.get("/swagger-ui.html").await.text().contains("<title>Vet Clinic API</title>"));
        assert!(spec::operations(&document).all(|(.., entry)| {
            ["auth", "console", "docs", "health", "jobs", "notifications", "oidc", "users"]
                .map(Value::from)
                .contains(&entry["tags"][0])
        }));
        let (tables, problems) =
            (json!(app.sql(TABLES).await.unwrap()).to_string(), app.get("/problems").await.text());
        for word in
            ["task", "product", "account", "transfer", "order", "post", "widget", "OUT_OF_STOCK"]
        {
            assert!(
                !tables.contains(word) && !problems.contains(&format!("<code>{word}")),
                "{word}"
            );
        }
    }
}

#[tokio::test]
async fn a_stock_component_can_be_removed() {
    let folder = tempfile::tempdir().unwrap();
    shell(folder.path(), "sprig init .");
    let file = folder.path().join("spin.toml");
    let mut manifest: toml::Table = fs::read_to_string(&file).unwrap().parse().unwrap();
    manifest["component"].as_table_mut().unwrap().remove("users");
    manifest["trigger"]["http"]
        .as_array_mut()
        .unwrap()
        .retain(|trigger| trigger["component"].as_str() != Some("users"));
    fs::write(file, manifest.to_string()).unwrap();
    shell(folder.path(), "rm -r .sprig; sprig build");

    let app = serve(folder.path()).start().await;
    app.get("/api/users").await.assert_error(404, "NOT_FOUND");
    assert!(!app.get("/openapi.json").await.text().contains("/api/users"));
    app.user().await;
}

#[test]
fn a_build_keeps_the_keys_that_only_spin_knows() {
    let folder = tempfile::tempdir().unwrap();
    let for_spin = r#"
[[trigger.http]]
route = "/site/..."
component = "site"
dependencies.middleware = [{ path = "guard.wasm" }]

[component.site]
source = { url = "https://example.com/site.wasm", digest = "sha256:00" }
ai_models = ["llama2-chat"]
"#;
    let manifest = shell(
        folder.path(),
        &format!("sprig init .; echo '{for_spin}' >> spin.toml; sprig build; cat spin.toml"),
    );
    assert!(manifest.contains(for_spin), "{manifest}");
}

#[test]
fn init_says_where_the_framework_is_and_overwrites_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let manifests = shell(
        folder.path(),
        r#"sprig init a --git https://git.invalid/sprig; sprig init b --path "$CHECKOUT"; cat {a,b}/Cargo.toml"#,
    );
    assert!(
        manifests.contains(
            r#"sprig = { package = "sprig-framework", git = "https://git.invalid/sprig" }"#
        )
    );
    assert!(
        manifests.contains(&format!("sprig-test = {{ path = {:?} }}", in_repo("crates/test"))),
        "{manifests}"
    );
    let run =
        |arguments: &[&str]| refusal(Command::new(sprig()).args(arguments).current_dir(&folder));
    assert!(run(&["init", "a"]).contains("not empty"));
    assert!(
        run(&["init", "c", "--path", "a"]).contains("not a checkout")
            && !folder.path().join("c").exists()
    );
    for command in ["build", "dev", "test"] {
        assert!(run(&[command]).contains("run this in an app"));
    }
}

/// Writes each block of the tutorial whose first line names a file, and runs each that is a script, after `prelude`.
fn follow_the_tutorial(folder: &Path, prelude: &str) -> String {
    let (text, app) =
        (fs::read_to_string(in_repo("docs/tutorial.md")).unwrap(), folder.join("clinic"));
    let mut report = String::new();
    for (kind, block) in
        text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
    {
        let named = block
            .lines()
            .next()
            .and_then(|line| line.strip_prefix("// ").or(line.strip_prefix("-- ")));
        match (kind, named) {
            // It does not end, and is started below.
            ("sh", _) if block.contains("sprig dev") || block.contains("sprig up") => {}
            ("sh", _) => {
                report +=
                    &shell(if app.exists() { &app } else { folder }, &[prelude, block].concat())
            }
            (_, Some(file)) => fs::write(app.join(file), block).unwrap(),
            _ => {}
        }
    }
    report
}

fn replay_the_tutorials_requests(app: &Client) {
    let tutorial = fs::read_to_string(in_repo("docs/tutorial.md")).unwrap();
    for rest in tutorial.split("```console\n").skip(1) {
        transcript::replay(rest.split("```").next().unwrap(), &app.url);
    }
}

/// No code of the console's knows of owners or pets.
async fn use_the_console(app: &Client) {
    let owner = app.get("/api/owners/1").await.ok()["name"].as_str().unwrap().to_owned();
    let browser = Browser::open(&format!("{}/console", app.url)).await;
    browser.wait_for("nav", "Overview\nOwners\nPets\n").await;
    for words in ["Owners", &owner, "New pet"] {
        browser.press(words).await;
    }
    browser.wait_for("[name=ownerId]", &owner).await;
    browser.fill("name", "Tom").await;
    browser.fill("weight", "4.250").await;
    browser.fill("born", "01152024").await;
    browser.choose("species", "Cat").await;
    for words in ["Create", "Tom"] {
        browser.press(words).await;
    }
    browser.wait_for("h1", "Tom").await;
    browser.wait_for(".facts a", &owner).await;
    let tom = app.get("/api/pets/2").await;
    assert!(
        tom.assert_has(json!({ "born": "2024-01-15", "species": "CAT", "ownerId": 1 }))
            .text()
            .contains("4.25")
    );
    app.delete("/api/pets/2").await.ok();
}

#[tokio::test]
#[ignore = "builds an app"]
#[expect(clippy::await_holding_lock, reason = "sprig dev builds while the test waits")]
async fn the_tutorial_works_and_dev_swaps_what_is_saved() {
    let (_turn, folder) = (turn_to_build(), tempfile::tempdir().unwrap());
    let report = follow_the_tutorial(folder.path(), "");
    for test in [
        "one_is_private_to_its_owner_and_its_export_imports",
        "the_sql_fits_the_migrations",
        "a_bad_body_or_filter_is_refused",
        "a_pet_has_one_visit_at_a_time",
    ] {
        assert!(report.contains(&format!("{test} ... ok")), "{test}: {report}");
    }

    let root = folder.path().join("clinic");
    let mut dev = Process::spawn(&mut script(&root, "sprig dev --listen 127.0.0.1:0"));
    let app = Client::new(dev.announced("Serving ").await, false);
    replay_the_tutorials_requests(&app);
    assert!(
        app.get("/problems/visit-overlap").await.assert_status(200).text().contains("Status 409")
    );

    use_the_console(&app).await;

    let source = root.join("components/pets/src/model.rs");
    let good = fs::read_to_string(&source).unwrap();
    let printed = async |words: &str, since: usize| {
        until(words, async || dev.output()[since..].contains(words).then_some(())).await
    };
    let blank = || app.post("/api/pets", json!({ "name": " ", "species": "cat", "ownerId": 1 }));

    let since = dev.output().len();
    fs::write(&source, good.replace("pub born:", "#[field(search)] pub born:")).unwrap();
    printed("Still serving", since).await;
    let line = good.lines().position(|line| line.contains("pub born:")).unwrap() + 1;
    for words in [
        "only a String or an Email can be searched",
        &format!("components/pets/src/model.rs:{line}:"),
    ] {
        assert!(dev.output()[since..].contains(words), "{}", dev.output());
    }
    blank().await.assert_violation("name", "Name is required");

    let since = dev.output().len();
    fs::write(&source, good.replace("Name is required", "A pet needs a name")).unwrap();
    printed("Swapped pets\n", since).await;
    blank().await.assert_violation("name", "A pet needs a name");
    assert_eq!(app.get("/api/pets").await.each("name"), ["Rex"]);

    // A new component is picked up, with its route and its place in the document.
    printed("Up to date", since).await;
    shell(&root, "sprig new vets");
    until("the new component", async || (app.get("/api/vets").await.status == 200).then_some(()))
        .await;
    until("its documentation", async || {
        app.get("/openapi.json").await.text().contains("/api/vets").then_some(())
    })
    .await;
    let tags = app.get("/openapi.json").await.ok()["tags"].take();
    assert_eq!(
        tags[0],
        json!({ "name": "owners", "description": "Keeps the owners of each user" })
    );

    // Triggers follow a declaration with no command, and no script to read.
    fs::write(&source, good.replace(r#""/api/pets""#, r#""/api/pets", events"#)).unwrap();
    printed("Derived components/pets/migrations/derived/0002.sql", since).await;
    until("a change in the log", async || {
        app.post("/api/pets", json!({ "name": "Tom", "species": "cat", "ownerId": 1 })).await;
        let told = app.get("/api/pets/events?follow=false&lastEventId=0").await;
        told.text().contains("Tom").then_some(())
    })
    .await;
    assert_eq!(
        shell(&root, "ls components/pets/migrations"),
        "0001_create.sql\nderived\nseries.rs\n"
    );
    assert_eq!(dev.output().matches("Loaded seed.sql").count(), 1);

    // A field needs a script, which is not written unasked.
    let warning = "pets' do not make the tables that are declared; run `sprig migrate NAME`";
    assert!(!dev.output().contains(warning), "{}", dev.output());
    fs::write(&source, good.replace("pub born:", "pub chip: Option<String>, pub born:")).unwrap();
    printed(warning, since).await;
}

#[test]
#[ignore = "builds an app"]
fn the_realworld_example_is_current_and_passes_its_tests() {
    let _turn = turn_to_build();
    let suite = if path_in("REALWORLD_SUITE").is_some() { "--include-ignored" } else { "" };
    let commands = format!(
        "sums() {{ cksum spin.toml docs/openapi.json; }}; before=$(sums); cargo fmt --check; sprig test -- {suite}; [[ $(sums) == \"$before\" ]]"
    );
    assert!(
        shell(&in_repo("examples/realworld"), &commands)
            .contains("the_pipelines_failures_have_the_same_body ... ok")
    );
}

#[tokio::test]
#[ignore = "builds an app"]
async fn spin_makes_builds_and_serves_an_app_from_the_template() {
    if path_in("SPIN").is_none() {
        return eprintln!("skipped: this needs SPIN");
    }
    let folder = tempfile::tempdir().unwrap();
    {
        let _turn = turn_to_build();
        shell(
            folder.path(),
            r#"export SPIN_DATA_DIR=$PWD/data; "$SPIN" templates install --dir "$CHECKOUT"
            "$SPIN" new --template sprig-app --accept-defaults kennel; cd kennel; sprig new dogs; "$SPIN" build"#,
        );
    }
    let app = serve(&folder.path().join("kennel")).start().await;
    app.create("/api/dogs", json!({ "name": "Rex" })).await;
    assert!(app.get("/openapi.json").await.text().contains("/api/dogs"));
}

/// `make test-portable` runs this. `SPIN` may be Spin 3.
mod portable {
    use super::*;

    #[tokio::test]
    #[ignore = "builds an app twice, and the stock components"]
    async fn the_tutorials_app_fits_fermyon_and_runs_on_spin() {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path().join("clinic");
        {
            let _turn = turn_to_build();
            follow_the_tutorial(folder.path(), "unset SPIN MANIFEST; ");
            shell(&root, "sprig build --portable --quick; sprig export cloud --for fermyon");
        }
        if path_in("SPIN").is_none() {
            return eprintln!("not served: that needs SPIN");
        }
        for place in ["target/portable", "cloud"] {
            let address = format!("127.0.0.1:{}", process::free_port());
            let setup =
                serve(&root.join(place)).with("jobs_token", JOBS_TOKEN).flag("--listen", &address);
            let app = setup.start().await;
            app.get("/health").await.ok();
            let database = rusqlite::Connection::open(app.database()).unwrap();
            database.execute_batch(&fs::read_to_string(root.join("seed.sql")).unwrap()).unwrap();
            replay_the_tutorials_requests(&app);
            app.user().await.get("/api/pets").await.assert_has(json!({ "totalElements": 0 }));
            assert!(app.get("/openapi.json").await.text().contains("/api/pets"));
            app.tick().await.ok();
            app.hasten("sprig.tidy").await;
            app.tick().await.assert_has(json!({ "due": ["sprig.tidy"] }));
        }
    }
}
