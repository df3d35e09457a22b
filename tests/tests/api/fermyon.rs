//! `sprig export --for fermyon`.

use std::fs;
use std::process::Command;

use sprig_tests::process::refusal;
use sprig_tests::*;
use tempfile::TempDir;

const FITTING: &str = r#"
spin_manifest_version = 2
application.name = "shop"
trigger.http = [{ route = "/...", component = "site" }, { route = "/api/jobs/...", component = "jobs" }]

[variables]
request_seconds = { default = "" }
transaction_millis = { default = "" }
mail_url = { default = "https://mail.example.com" }

[component.site]
source = "site.wasm"
sqlite_databases = ["default"]
key_value_stores = ["default"]
allowed_outbound_hosts = ["{{ mail_url }}"]

[component.jobs]
source = "site.wasm"
allowed_outbound_hosts = ["http://site.spin.internal"]
variables.jobs_plan = "site:remind"
"#;

fn export(manifest: &str) -> (Command, TempDir) {
    let app = tempfile::tempdir().unwrap();
    fs::write(app.path().join("spin.toml"), manifest).unwrap();
    fs::write(app.path().join("site.wasm"), "\0asm wasi:http/incoming-handler@0.2.0").unwrap();
    fs::copy(in_repo("target/components/echo.wasm"), app.path().join("new.wasm")).unwrap();
    fs::File::create(app.path().join("large.wasm")).unwrap().set_len(60_000_000).unwrap();
    let mut command = Command::new(sprig());
    command.args(["export", "out", "--for", "fermyon", "--from", "."]).current_dir(&app);
    (command, app)
}

#[test]
fn an_app_that_fits_gets_the_hosts_limits_and_is_told_its_quotas() {
    let (mut command, app) = export(FITTING);
    let output = command.output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{said}");
    assert!(
        said.contains("10 MB") && said.contains("sprig tick") && !said.contains("avatar"),
        "{said}"
    );
    let manifest: Value =
        toml::from_str(&fs::read_to_string(app.path().join("out/spin.toml")).unwrap()).unwrap();
    for (pointer, value) in [
        ("/variables/request_seconds/default", json!("30")),
        ("/variables/transaction_millis/default", json!("5000")),
        ("/component/site/allowed_outbound_hosts", json!(["https://mail.example.com"])),
        ("/component/jobs/allowed_outbound_hosts", json!(["http://self", "https://self"])),
        (
            "/trigger/http/2",
            json!({ "route": "/.well-known/sprig/components/site/...", "component": "site" }),
        ),
    ] {
        assert_eq!(manifest.pointer(pointer), Some(&value), "{pointer}");
    }
}

#[test]
fn what_does_not_fit_is_named_and_nothing_is_written() {
    for (right, wrong, cause) in [
        ("site.wasm", "new.wasm", "run `sprig build --portable`"),
        ("site.wasm", "large.wasm", "this has 120 MB"),
        (
            "[variables]",
            "trigger.redis = [{ channel = 'a', component = 'site' }]\n[variables]",
            "no redis trigger",
        ),
        (
            r#"component = "site" }"#,
            "component = 'site', dependencies.middleware = [{ path = 'site.wasm' }] }",
            "no middleware",
        ),
        (
            r#"databases = ["default"]"#,
            "databases = ['default', 'logs']",
            "sqlite_databases for an app, and this has default, logs",
        ),
        (r#"stores = ["default"]"#, "stores = ['default', 'more']", "key_value_stores"),
        ("{{ mail_url }}", "http://jobs.spin.internal", "'site' calls http://jobs.spin.internal"),
        ("request_seconds", "other", "no variable 'request_seconds'"),
    ] {
        let (mut command, app) = export(&FITTING.replace(right, wrong));
        let said = refusal(&mut command);
        assert!(said.contains(cause), "{said}");
        assert!(!app.path().join("out").exists(), "{wrong}");
    }
}
