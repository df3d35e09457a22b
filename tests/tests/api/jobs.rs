//! The bundle's own work, which runs without being asked for.

use std::time::Duration;

use sprig_tests::process::until;
use sprig_tests::*;

use crate::notifications::MAKE_DUE;
use crate::shop::Shop;
use crate::user_formats::PNG;

#[tokio::test]
async fn mail_that_waited_for_a_provider_goes_once_the_server_starts_with_one() {
    let (mut app, resend) =
        (Setup::prod().on_sprig().start().await, providers::Resend::start().await);
    app.user().await;
    let parked = "SELECT count(*) FROM sprig_jobs WHERE kind = 'sprig.outbox' AND run_at > (unixepoch() + 600) * 1000";
    until("the outbox to look", async || (app.number(parked).await == 1).then_some(())).await;
    app.setup = app.setup.clone().with_resend(&resend.mock);
    app.restart().await;
    until("the welcome", async || resend.sent().pop()).await;
}

#[tokio::test]
async fn mail_that_was_throttled_is_sent_later() {
    let resend = providers::Resend::start().await;
    let app = Setup::prod().with_resend(&resend.mock).start().await;
    resend.limit(None, Some(0));
    let user = app.user().await;
    resend.limit(None, None);
    app.sql(MAKE_DUE).await.unwrap();
    let is_sent = async || user.get("/api/notifications").await.each("status") == ["SENT"];
    app.once_jobs("the welcome", async || is_sent().await.then_some(())).await;
    assert_eq!(resend.sent().len(), 1);
}

#[tokio::test]
async fn a_reservation_lapses_with_no_request() {
    let shop = Shop::open(Setup::prod().with("reservation_minutes", "0.02")).await;
    shop.order(4, json!({})).await.assert_has(json!({ "reserved": true }));
    let app = &shop.app;
    app.once_jobs("the stock", async || {
        (app.number("SELECT stock FROM products").await == 10).then_some(())
    })
    .await;
}

#[tokio::test]
async fn the_image_of_an_upload_that_did_not_commit_is_removed() {
    let app = Setup::prod().on_a_file().start().await;
    let user = app.user().await;
    let upload =
        || user.request("PUT", &format!("/api/users/{}/avatar", user.id)).body("image/png", PNG);
    upload().await.ok();
    // This fails as it commits, when the image has been stored.
    for statement in [
        "CREATE TABLE doom (user_id REFERENCES users DEFERRABLE INITIALLY DEFERRED)",
        "CREATE TRIGGER fail AFTER UPDATE OF avatar ON users BEGIN INSERT INTO doom VALUES (-1); END",
    ] {
        app.sql(statement).await.unwrap();
    }
    assert!(upload().await.status >= 400);
    assert_eq!(app.keys("avatars/"), 2);
    app.hasten("sprig.discard-avatar").await;
    app.until_keys("avatars/", 1).await;
    assert_eq!(user.get(&format!("/api/users/{}/avatar", user.id)).await.bytes, PNG);
}

#[tokio::test]
async fn old_jobs_and_changes_are_forgotten_and_the_newest_change_is_not() {
    let app = TestApp::prod().await;
    let user = app.user().await;
    user.post("/api/tasks/bulk", vec![json!({ "title": "T" }); 700].into()).await.ok();
    app.tick().await.ok();
    app.sql("UPDATE sprig_changes SET at = 0").await.unwrap();
    let ended = "INSERT INTO sprig_jobs (kind, status, updated_at) VALUES
        ('old', 'DONE', 0), ('old', 'DEAD', 0), ('old', 'DEAD', (unixepoch() - 20 * 86400) * 1000)";
    app.sql(ended).await.unwrap();
    app.hasten("sprig.tidy").await;
    let left = "SELECT (SELECT count(*) FROM sprig_changes), (SELECT count(*) FROM sprig_jobs WHERE kind = 'old')";
    app.once_jobs("the tidying", async || (app.sql(left).await.unwrap() == [[1, 1]]).then_some(()))
        .await;
    assert_eq!(
        user.subscribe("/api/tasks/events?lastEventId=1").await.next().await.unwrap().name,
        "reload"
    );
}

#[tokio::test]
async fn an_idle_server_neither_writes_nor_logs() {
    let app = Setup::prod().on_sprig().start().await;
    app.admin().await.create("/api/tasks", json!({ "title": "T" })).await;
    let planned =
        "SELECT count(*) FROM sprig_jobs, sprig_ticks WHERE kind = 'sprig.tidy' AND at NOT NULL";
    until("the first tick", async || (app.number(planned).await == 1).then_some(())).await;
    // Its time of day must not come while this watches.
    app.sql("UPDATE sprig_jobs SET run_at = run_at + 86400000").await.unwrap();
    let observer = rusqlite::Connection::open(app.database()).unwrap();
    let state = || {
        (
            observer.query_row("PRAGMA data_version", [], |row| row.get::<_, i64>(0)).unwrap(),
            app.process.output(),
        )
    };
    let before = state();
    tokio::time::sleep(Duration::from_secs(4)).await;
    assert_eq!(state(), before);
}

#[tokio::test]
async fn scheduled_backups_restore_and_only_the_newest_are_kept() {
    let folder = tempfile::tempdir().unwrap();
    let own = folder.path().join("sprig-by-hand");
    std::fs::create_dir(&own).unwrap();
    let setup = Setup::dev().on_sprig().flag("--backup-dir", folder.path().to_str().unwrap());
    let mut app = setup.flag("--backup-every", "1s").flag("--backup-keep", "2").start().await;
    app.create("/api/tasks", json!({ "title": "Kept" })).await;
    let whole = || {
        let all = std::fs::read_dir(folder.path()).unwrap().map(|entry| entry.unwrap().path());
        all.filter(|path| path.to_str().unwrap().ends_with('Z'))
            .collect::<std::collections::BTreeSet<_>>()
    };
    let taken = || app.process.output().matches("a backup was taken").count();
    until("four backups", async || (taken() >= 4 && whole().len() == 2).then_some(())).await;
    app.process.kill();
    assert!(own.exists());

    let state = tempfile::tempdir().unwrap();
    let mut restore = std::process::Command::new(sprig());
    process::run(
        restore.arg("restore").arg(whole().last().unwrap()).arg("--state-dir").arg(state.path()),
    );
    assert_eq!(
        Setup::dev().on_a_file().start_in(state).await.get("/api/tasks").await.each("title"),
        ["Kept"]
    );
    for (flag, value, words) in
        [("--backup-every", "soon", "expected a time"), ("--backup-keep", "3", "--backup-dir")]
    {
        let mut command = Setup::dev().on_sprig().flag(flag, value).command(folder.path());
        assert!(process::refusal(&mut command).contains(words));
    }
}
