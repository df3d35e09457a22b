//! The commands in the README and the manual, run as typed.

use std::process::Command;

use sprig_tests::process::Process;
use sprig_tests::transcript::replay;
use sprig_tests::*;

/// The contents of a page's fenced blocks of one kind.
fn blocks(page: &str, kind: &str) -> Vec<String> {
    let text = std::fs::read_to_string(in_repo(page)).unwrap();
    text.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(|block| Some(block.strip_prefix(kind)?.strip_prefix('\n')?.to_owned()))
        .collect()
}

#[tokio::test]
#[ignore = "needs the test tools"]
async fn the_readmes_first_requests_work() {
    replay(&blocks("README.md", "console")[0], &TestApp::start().await.url);
}

#[tokio::test]
#[ignore = "needs the test tools"]
async fn the_readmes_way_to_prod_works() {
    let folder = tempfile::tempdir().unwrap();
    let start =
        blocks("README.md", "sh").into_iter().find(|block| block.contains("sprig up")).unwrap();
    let elsewhere =
        format!("sprig up --listen 127.0.0.1:0 --state-dir {}", folder.path().display());
    let mut server = Process::spawn(
        Command::new("bash")
            .args(["-ec", &start.replace("sprig up", &elsewhere)])
            .current_dir(in_repo("")),
    );
    replay(&blocks("README.md", "console")[1], &server.announced("Serving ").await);
}

#[tokio::test]
#[ignore = "needs the test tools"]
async fn the_manuals_purchase_works() {
    replay(&blocks("docs/purchase.md", "console").concat(), &TestApp::start().await.url);
}
