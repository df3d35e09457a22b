//! `sprig new`, in a copy of the checkout.

use std::fs;
use std::path::Path;
use std::process::Command;

use sprig_tests::process::{refusal, run};
use sprig_tests::*;

fn shell(folder: &Path, script: &str) -> String {
    run(Command::new("bash").args(["-ec", script]).current_dir(folder).env("CHECKOUT", in_repo("")))
}

fn copy_checkout(to: &Path) {
    fs::create_dir_all(to).unwrap();
    shell(
        to,
        r#"find . -mindepth 1 -maxdepth 1 ! -name target -exec rm -r {} +
        tar -C "$CHECKOUT" -c --exclude=./{target,dist,.git,.spin} . | tar -x"#,
    );
}

#[test]
fn a_bad_or_taken_name_or_a_failed_build_changes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let new = |name: &str| {
        let mut command = Command::new(sprig());
        command.args(["new", name]).current_dir(&folder);
        command
    };
    assert!(refusal(&mut new("samples")).contains("in a checkout"));
    copy_checkout(folder.path());
    let snapshot =
        || shell(folder.path(), "find . -type d | sort; find . -type f -exec cksum {} + | sort");
    let before = snapshot();
    for (name, words) in [
        ("Notes", "not a name"),
        ("../notes", "not a name"),
        ("my--notes", "not a name"),
        ("2fa", "not a name"),
        ("tasks", "taken by a component"),
        ("transfer", "taken by a route"),
        ("serde", "taken by a crate"),
        ("comments", "taken by a schema"),
        ("faults", "taken by a test"),
        ("pages", "taken by Rust or the shared crates"),
    ] {
        assert!(refusal(&mut new(name)).contains(words), "{name}");
    }
    assert!(refusal(new("samples").env("PATH", "")).contains("nothing was changed"));
    assert_eq!(snapshot(), before);
}

#[test]
#[ignore = "builds a component"]
fn a_new_resource_builds_and_passes_untouched() {
    // A folder that lasts, so that the next run compiles only what changed.
    let copy = in_repo("target/scaffold");
    copy_checkout(&copy);
    shell(
        &copy,
        r#"mkdir -p target/release; ln -sf "$CHECKOUT/target/release/sprig" target/release/; cp -r "$CHECKOUT/target/components" target/"#,
    );
    shell(
        &copy,
        "target/release/sprig new samples && QUICK=1 scripts/build-components samples && cargo fmt --check",
    );
    let report = shell(
        &copy,
        "cargo test --package sprig-tests --test samples && cargo test --package sprig-tests --test api -- access:: pipeline::every",
    );
    assert_eq!(report.matches("3 passed").count(), 2, "{report}");
    let lines: usize =
        shell(&copy, "cat components/samples/{src,migrations}/* | wc -l").trim().parse().unwrap();
    assert!(lines < 100, "{lines} lines");
}
