//! `sprig export`, also of manifests with keys that only Spin knows.

use std::fs;
use std::path::Path;
use std::process::Command;

use sprig_tests::process::{refusal, run};
use sprig_tests::*;
use tempfile::TempDir;

const FOR_SPIN: &str = r#"
spin_manifest_version = 2
application = { name = "mixed", targets = ["spin-up:3.4"] }

[[trigger.http]]
route = "/..."
component = "site"
dependencies.middleware = [{ path = "build/guard.wasm" }, { component = "remote" }]

[[trigger.http]]
route = "/inline"
component = { source = "other/guard.wasm" }

[[trigger.http]]
route = "/gone"
static_response = { status_code = 410 }

[[trigger.redis]]
channel = "news"
component = "remote"

[component.site]
source = "build/site.wasm"
files = ["texts/*.txt", { source = "public", destination = "/www" }]
exclude_files = ["**/secret*"]
ai_models = ["llama2-chat"]
build.command = "make"
dependencies."shop:tax" = { path = "build/tax.wasm" }
profile.debug.source = "other/site.wasm"

[component.remote]
source = { registry = "registry.example.com", package = "shop:remote", version = "1.0.0" }
"#;

/// An app with this manifest, each of whose files holds its own path.
fn app_with(manifest: &str) -> TempDir {
    let app = tempfile::tempdir().unwrap();
    let files = "build/site.wasm build/guard.wasm build/tax.wasm other/guard.wasm other/site.wasm
        texts/terms.txt texts/secret.txt texts/notes.md public/css/main.css public/secret.key";
    for file in files.split_whitespace() {
        let path = app.path().join(file);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, file).unwrap();
    }
    fs::write(app.path().join("spin.toml"), manifest).unwrap();
    app
}

fn export(app: &Path) -> Command {
    let mut command = Command::new(sprig());
    command.arg("export").arg(app.join("out")).arg("--from").arg(app);
    command
}

#[tokio::test]
async fn an_export_serves_the_whole_api_and_overwrites_nothing() {
    let (folder, mut setup) = (tempfile::tempdir().unwrap(), Setup::dev());
    let from = path_in("MANIFEST").into_iter().flat_map(|file| ["--from".into(), file]);
    run(Command::new(sprig()).arg("export").arg(folder.path()).args(from));
    assert!(refusal(Command::new(sprig()).arg("export").arg(folder.path())).contains("not empty"));
    setup.manifest = folder.path().join("spin.toml");
    let app = setup.start().await;
    for path in ["/api/tasks", "/api/orders", "/widgets", "/health", "/swagger-ui.html"] {
        app.get(path).await.assert_status(200);
    }
}

#[test]
fn an_export_keeps_spins_own_keys_and_takes_along_the_files_that_they_name() {
    let app = app_with(FOR_SPIN);
    run(&mut export(app.path()));
    let read = |path: &str| fs::read_to_string(app.path().join("out").join(path)).ok();
    let manifest: Value = toml::from_str(&read("spin.toml").unwrap()).unwrap();
    let path_at = |pointer| manifest.pointer(pointer).and_then(Value::as_str).expect(pointer);
    for (pointer, original) in [
        ("/trigger/http/0/dependencies/middleware/0/path", "build/guard.wasm"),
        ("/trigger/http/1/component/source", "other/guard.wasm"),
        ("/component/site/source", "build/site.wasm"),
        ("/component/site/dependencies/shop:tax/path", "build/tax.wasm"),
        ("/component/site/profile/debug/source", "other/site.wasm"),
    ] {
        assert_eq!(read(path_at(pointer)).as_deref(), Some(original), "{pointer}");
    }
    let given: Value = toml::from_str(FOR_SPIN).unwrap();
    for pointer in [
        "/application",
        "/trigger/http/0/dependencies/middleware/1",
        "/trigger/http/2",
        "/trigger/redis",
        "/component/site/ai_models",
        "/component/remote",
    ] {
        assert_eq!(manifest.pointer(pointer), given.pointer(pointer), "{pointer}");
    }
    assert_eq!(manifest.pointer("/component/site/build"), None);

    let public = path_at("/component/site/files/1/source");
    assert_eq!(read(&format!("{public}/css/main.css")).unwrap(), "public/css/main.css");
    assert_eq!(read("texts/terms.txt").unwrap(), "texts/terms.txt");
    for left_out in ["texts/secret.txt", "texts/notes.md", &format!("{public}/secret.key")] {
        assert_eq!(read(left_out), None, "{left_out}");
    }
}

#[test]
fn sprig_neither_serves_nor_ships_with_a_middleware_that_it_would_skip() {
    let app = app_with(
        r#"spin_manifest_version = 2
        application.name = "guarded"
        component.site.source = "build/site.wasm"
        [[trigger.http]]
        route = "/..."
        component = "site"
        dependencies.middleware = [{ path = "build/guard.wasm" }]"#,
    );
    let mut up = Command::new(sprig());
    up.args(["up", "--listen", "127.0.0.1:0", "--from"]).arg(app.path());
    for command in [&mut up, export(app.path()).arg("--with-host")] {
        let said = refusal(command);
        assert!(
            said.contains("unknown field `dependencies`") && said.contains("`spin up`"),
            "{said}"
        );
    }
    assert!(!app.path().join("out").exists());
}

#[test]
fn sprig_says_that_it_mounts_no_folder() {
    let app = app_with(
        r#"spin_manifest_version = 2
        application.name = "site"
        trigger.http = [{ route = "/...", component = "site" }]
        component.site.source = "build/site.wasm"
        component.site.files = [{ source = "public", destination = "/www" }]"#,
    );
    let mut up = Command::new(sprig());
    let said = refusal(up.args(["up", "--listen", "127.0.0.1:0", "--from"]).arg(app.path()));
    assert!(said.contains("public is a folder"), "{said}");
}

#[test]
fn an_export_warns_of_a_route_that_goes_around_its_twins_middleware() {
    let guard = r#"dependencies.middleware = [{ path = "build/guard.wasm" }]"#;
    for (plain, versioned, warns) in [(guard, "", true), ("", guard, true), (guard, guard, false)] {
        let trigger = |route, more| {
            format!("[[trigger.http]]\nroute = '{route}'\ncomponent = 'site'\n{more}\n")
        };
        let twins = trigger("/api/a/...", plain) + &trigger("/api/v1/a/...", versioned);
        let app = app_with(&format!("{FOR_SPIN}{twins}"));
        let output = export(app.path()).output().unwrap();
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success(), "{said}");
        assert_eq!(said.contains("/api/a/... and /api/v1/a/..."), warns, "{said}");
    }
}

#[test]
fn an_export_that_cannot_be_whole_names_the_cause_and_writes_nothing() {
    for (right, wrong, cause) in [
        ("texts/*.txt", "../*.txt", "'../*.txt' is outside the app"),
        ("build/tax.wasm", "build/vat.wasm", "build/vat.wasm"),
        ("**/secret*", "[", "'[' is no pattern"),
        (r#"component = "site""#, r#"component = "sight""#, "unknown component 'sight'"),
    ] {
        let app = app_with(&FOR_SPIN.replace(right, wrong));
        let said = refusal(&mut export(app.path()));
        assert!(said.contains(cause), "{said}");
        assert!(!app.path().join("out").exists(), "{wrong}");
    }
}
