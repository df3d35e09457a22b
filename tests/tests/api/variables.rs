//! Where variables come from. These run on real Spin too, to show that the two agree.

use std::fs;
use std::process::Command;

use sprig_tests::process::{Process, refusal, run};
use sprig_tests::*;

#[tokio::test]
async fn a_value_comes_from_a_flag_a_file_or_dot_env() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [
        (".env", "# a note\nSPIN_VARIABLE_GRANTED='from .env'\n"),
        ("value", "from a file\n"),
        ("all.json", r#"{"granted": "from JSON"}"#),
        ("all.toml", "granted = 'from TOML'"),
    ] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    // The empty address is a grant of nothing, and no reason not to start.
    for (flag, value) in [
        ("outbound=", "from .env"),
        ("granted=@value", "from a file\n"),
        ("@all.json", "from JSON"),
        ("@all.toml", "from TOML"),
    ] {
        let mut command =
            Setup::probe().on_a_file().flag("--variable", flag).command(folder.path());
        let mut process = Process::spawn(command.current_dir(&folder));
        assert_eq!(
            Client::new(process.announced("Serving ").await, false)
                .get("/variable?of=granted")
                .await
                .text(),
            value
        );
    }
}

#[test]
fn a_value_that_cannot_be_read_is_named_and_not_repeated() {
    let folder = tempfile::tempdir().unwrap();
    let up =
        |flag| refusal(Command::new(sprig()).args(["up", "--variable", flag]).current_dir(&folder));
    let reason = up("jwt_secret=@hush");
    assert!(reason.contains("'jwt_secret'") && !reason.contains("hush"), "{reason}");
    fs::write(folder.path().join(".env"), "SPIN_VARIABLE_JWT_SECRET=hush 'hush").unwrap();
    let reason = up("profile=prod");
    assert!(reason.contains(".env") && !reason.contains("hush"), "{reason}");
}

#[tokio::test]
async fn up_says_as_it_starts_that_it_has_no_secret() {
    for (setup, warns) in [
        (Setup::prod().with("jwt_secret", ""), true),
        (Setup::prod(), false),
        (Setup::dev(), false),
    ] {
        assert_eq!(
            setup.on_sprig().start().await.process.output().contains("jwt_secret is not set"),
            warns
        );
    }
}

#[tokio::test]
async fn an_export_can_write_out_its_outbound_hosts() {
    let (folder, resend) = (tempfile::tempdir().unwrap(), providers::Resend::start().await);
    let export = |flags: &[&str]| {
        let mut command = Command::new(sprig());
        command.arg("export").arg(folder.path()).args(flags);
        command.args(path_in("MANIFEST").into_iter().flat_map(|file| ["--from".into(), file]));
        command
    };
    assert!(
        refusal(&mut export(&["--variable", "jwt_secret=hush"]))
            .contains("give 'jwt_secret' to the host")
    );
    run(&mut export(&[
        "--literal-hosts",
        "--variable",
        &format!("resend_url={}", resend.mock.url),
        "--variable",
        "stripe_url=",
    ]));

    let mut setup = Setup::dev().with_resend(&resend.mock).with("resend_url", "");
    setup.manifest = folder.path().join("spin.toml");
    let manifest: toml::Table = fs::read_to_string(&setup.manifest).unwrap().parse().unwrap();
    assert_eq!(
        manifest["component"]["orders"]["allowed_outbound_hosts"],
        vec![resend.mock.url.clone()].into()
    );
    assert!(
        !manifest["component"]["notifications"]["allowed_outbound_hosts"]
            .to_string()
            .contains("{{")
    );
    let app = setup.start().await;
    app.user().await;
    process::until("the welcome", async || resend.sent().pop()).await;
}
