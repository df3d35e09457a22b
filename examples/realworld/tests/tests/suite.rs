//! RealWorld's own suite, which is not in this repository.

use std::process::Command;

use sprig_test::*;

#[tokio::test]
#[ignore = "needs hurl, and REALWORLD_SUITE to name the folder of the .hurl files"]
async fn every_request_of_the_suite_passes() {
    let files = std::fs::read_dir(path_in("REALWORLD_SUITE").expect("REALWORLD_SUITE"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let app = Setup::prod().with("rate_limit", "").start().await;
    let mut hurl = Command::new("hurl");
    hurl.args([
        "--test",
        "--jobs",
        "1",
        "--variable",
        "uid=1",
        "--variable",
        &format!("host={}", app.url),
    ]);
    process::run(
        hurl.args(files.filter(|file| file.extension().is_some_and(|kind| kind == "hurl"))),
    );
}
