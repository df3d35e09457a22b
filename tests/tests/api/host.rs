//! The host and its command. Tests of grants run on real Spin too, to show that the two agree.

use std::process::Command;

use sprig_tests::mock::Mock;
use sprig_tests::process::{Process, refusal, run, until};
use sprig_tests::*;
use tokio::io::AsyncWriteExt;

#[tokio::test]
async fn the_bare_command_serves_the_embedded_bundle_from_any_folder() {
    let folder = tempfile::tempdir().unwrap();
    let mut process = Process::spawn(
        Command::new(sprig()).args(["--listen", "127.0.0.1:0"]).current_dir(&folder),
    );
    let client = Client::new(process.announced("Serving ").await, true);
    client.create("/api/tasks", json!({ "title": "Here" })).await;
    assert!(process.output().contains("/api/tasks/..."));
    assert!(folder.path().join(".spin/sqlite_db.db").exists());
}

#[tokio::test]
async fn up_is_prod_and_reads_variables_from_the_environment() {
    let folder = tempfile::tempdir().unwrap();
    let mut up = Command::new("env");
    up.arg(format!("SPIN_VARIABLE_JWT_SECRET={JWT_SECRET}")).arg(sprig()).args([
        "up",
        "--listen",
        "127.0.0.1:0",
    ]);
    let mut process = Process::spawn(up.current_dir(&folder));
    Client::new(process.announced("Serving ").await, true)
        .get("/api/tasks")
        .await
        .assert_status(401);
}

#[test]
fn a_start_that_cannot_work_gets_a_one_line_reason() {
    let folder = tempfile::tempdir().unwrap();
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let good = std::fs::read_to_string(in_repo("tests/probe/spin.toml")).unwrap();
    for (name, text) in [
        ("broken.toml", "spin_manifest_version = 2\n[oops".into()),
        ("typo.toml", good.replace("sqlite_databases", "sqlite_database")),
        ("unbuilt.toml", good.replace("../../target", "nowhere")),
        ("stray.toml", good.replace("component = \"probe\"", "component = \"other\"")),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    for (arguments, words) in [
        (format!("--listen {}", taken.local_addr().unwrap()), "in use"),
        ("--listen nonsense".into(), "a host and a port"),
        ("--colour".into(), "--colour"),
        ("--listen 0.0.0.0:0".into(), "--allow-public-dev"),
        ("up --listen 0.0.0.0:0 --variable profile=dev".into(), "--allow-public-dev"),
        ("up --variable jwt_secrte=x".into(), "no variable 'jwt_secrte'"),
        ("up --variable profile".into(), "NAME=VALUE"),
        ("up --from absent.toml".into(), "absent.toml"),
        ("up --from broken.toml".into(), "broken.toml: line 2"),
        ("up --from typo.toml".into(), "unknown field `sqlite_database`"),
        ("up --from stray.toml".into(), "unknown component 'other'"),
        ("up --listen 127.0.0.1:0 --from unbuilt.toml".into(), "probe.wasm"),
    ] {
        let reason = refusal(Command::new(sprig()).args(arguments.split(' ')).current_dir(&folder));
        assert!(reason.contains(words), "{arguments}: {reason}");
    }
}

#[test]
fn version_and_help_are_answered() {
    assert_eq!(
        run(Command::new(sprig()).arg("--version")).trim(),
        concat!("sprig ", env!("CARGO_PKG_VERSION"))
    );
    assert!(run(Command::new(sprig()).arg("--help")).contains("--state-dir"));
}

#[tokio::test]
async fn compiled_code_is_cached_and_a_damaged_cache_is_replaced() {
    let cache = tempfile::tempdir().unwrap();
    let compiles = async || {
        let mut process = Process::spawn(
            Setup::probe().on_sprig().command(cache.path()).env("XDG_CACHE_HOME", cache.path()),
        );
        Client::new(process.announced("Serving ").await, false)
            .get("/instance")
            .await
            .assert_status(200);
        process.output().contains("Compiling probe")
    };
    assert!(compiles().await);
    assert!(!compiles().await);
    for file in std::fs::read_dir(cache.path().join("sprig/code")).unwrap() {
        std::fs::write(file.unwrap().path(), "damaged").unwrap();
    }
    assert!(compiles().await);
}

#[tokio::test]
async fn an_instance_is_reused_except_on_wasi_0_2() {
    let app = Setup::probe().start().await;
    let mut names = std::collections::BTreeSet::new();
    for _ in 0..20 {
        names.insert(app.get("/instance").await.text());
    }
    let expected = if path_in("MANIFEST").is_some() { 20..21 } else { 1..10 };
    assert!(expected.contains(&names.len()), "{names:?}");
}

#[tokio::test]
async fn a_trap_a_loop_and_a_hoard_each_fail_alone() {
    let app = Setup::probe()
        .on_sprig()
        .flag("--request-timeout", "2")
        .flag("--max-instance-memory", "50000000")
        .start()
        .await;
    for path in ["/trap", "/spin", "/hoard"] {
        let answer = app.get(path).await;
        assert!(!answer.assert_error(500, "INTERNAL_ERROR").text().contains("secret"));
        app.get("/instance").await.assert_status(200);
    }
    Setup::probe().on_sprig().start().await.get("/hoard").await.assert_status(200);
}

#[tokio::test]
async fn a_component_reaches_what_it_is_granted_and_no_more() {
    let (granted, other) = (Mock::answering(200).await, Mock::answering(200).await);
    let app = Setup::probe().on_a_file().with("outbound", &granted.url).start().await;
    let text = async |path: &str| app.get(path).await.text();
    assert_eq!([text("/sql").await, text("/kv").await], ["connected", "stored"]);
    assert_eq!(
        [text("/variable?of=granted").await, text("/variable?of=withheld").await],
        ["yes", "undefined"]
    );
    assert_eq!(text(&format!("/call?of={}", granted.url)).await, "200");
    assert!(text(&format!("/call?of={}", other.url)).await.contains("Denied"));
    assert!(other.calls().is_empty());
}

#[tokio::test]
async fn a_component_is_called_by_its_name_only_with_a_grant() {
    for (granted, outcome) in
        [("http://probe.spin.internal", "200"), ("http://other.spin.internal", "Denied")]
    {
        let app = Setup::probe().on_sprig().with("outbound", granted).start().await;
        let text = app.get("/call?of=http://probe.spin.internal/instance").await.text();
        assert!(text.contains(outcome), "{granted}: {text}");
    }
}

#[tokio::test]
async fn attach_reaches_no_other_file() {
    let app = Setup::probe().on_sprig().start().await;
    let elsewhere = app.state.path().join("elsewhere.db");
    assert!(
        app.get(&format!("/attach?of={}", elsewhere.display())).await.status >= 500
            && !elsewhere.exists()
    );
}

#[tokio::test]
async fn without_the_grants_a_component_has_no_store() {
    let (folder, mut setup) =
        (tempfile::tempdir().unwrap(), Setup::probe().on_a_file().on_spin_from(None));
    let manifest = std::fs::read_to_string(&setup.manifest).unwrap();
    let built = in_repo(if path_in("MANIFEST").is_some() { "target/portable/" } else { "target/" });
    setup.manifest = folder.path().join("spin.toml");
    std::fs::write(
        &setup.manifest,
        manifest.replace("[\"default\"]", "[]").replace("../../target/", built.to_str().unwrap()),
    )
    .unwrap();
    let app = setup.start().await;
    app.get("/sql").await.assert_status(503);
    app.get("/kv").await.assert_status(503);
}

#[tokio::test]
async fn sigterm_lets_a_request_under_way_finish() {
    let mut app = Setup::dev().on_sprig().start().await;
    let mut upload = app.open_raw(b"POST /api/tasks HTTP/1.1\r\nhost: localhost\r\nexpect: 100-continue\r\ncontent-length: 13\r\n\r\n").await;
    upload.readable().await.unwrap();
    app.process.signal("TERM");
    until("new connections to be refused", async || {
        app.get("/health").header("connection", "close").attempt().await.err()
    })
    .await;
    upload.write_all(br#"{"title":"T"}"#).await.unwrap();
    assert!(Client::read_raw(&mut upload).await.contains("HTTP/1.1 201"));
    assert!(app.process.ended().await.success());
    assert!(!app.process.output().contains(r#""level":"error""#));
}

#[tokio::test]
async fn an_idle_connection_outlasts_the_time_for_headers_unless_the_flag_says_otherwise() {
    let (usual, brief) = (
        Setup::dev().on_sprig().start().await,
        Setup::dev().on_sprig().flag("--idle-timeout", "1").start().await,
    );
    let ask = b"GET /health HTTP/1.1\r\nhost: localhost\r\n\r\n";
    let mut streams = [usual.open_raw(ask).await, brief.open_raw(ask).await];
    for stream in &mut streams {
        assert!(Client::read_raw(stream).await.contains("UP"));
    }
    tokio::time::sleep(std::time::Duration::from_secs(12)).await;
    for (stream, is_open) in streams.iter_mut().zip([true, false]) {
        let _ = stream.write_all(ask).await;
        assert_eq!(Client::read_raw(stream).await.contains("UP"), is_open);
    }
}
