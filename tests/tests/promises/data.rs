//! Opening a release's state folder, and making one.

use std::fs;
use std::path::Path;
use std::process::Command;

use sha2::{Digest, Sha256};
use sprig_tests::process::run;
use sprig_tests::spec::{items, members};
use sprig_tests::*;

use crate::{read_json, releases};

const AVATAR: &[u8] = b"\x89PNG\r\n\x1a\nfixture";
const READS: [&str; 13] = [
    "/api/users",
    "/api/tasks/1",
    "/api/tasks/page?size=3&status=DONE",
    "/api/tasks/search?q=habito",
    "/api/products",
    "/api/accounts",
    "/api/accounts/1/entries",
    "/api/orders",
    "/api/notifications",
    "/api/posts",
    "/api/posts/1/comments",
    "/api/posts/tags",
    "/widgets",
];

fn migrations() -> Value {
    let files = migration_files().into_iter();
    let digest = |file: std::path::PathBuf| {
        (
            file.file_name().unwrap().display().to_string(),
            format!("{:x}", Sha256::digest(fs::read(&file).unwrap())),
        )
    };
    json!(files.map(digest).collect::<std::collections::BTreeMap<_, _>>())
}

/// A later release may add members, and may not change or lose one.
fn includes(now: &Value, then: &Value) -> bool {
    match (now, then) {
        (Value::Object(_), Value::Object(_)) => {
            members(then).all(|(name, then)| now.get(name).is_some_and(|now| includes(now, then)))
        }
        (Value::Array(all), Value::Array(before)) => {
            all.len() == before.len()
                && items(now).zip(before).all(|(now, then)| includes(now, then))
        }
        _ => now == then,
    }
}

#[test]
fn no_released_migration_has_been_edited() {
    for release in releases() {
        assert!(
            includes(&migrations(), &read_json(release.join("expected.json"))["migrations"]),
            "since {}",
            release.display()
        );
    }
}

#[tokio::test]
async fn the_data_of_every_release_opens_whole() {
    for release in releases() {
        let state = state_of(release.file_name().unwrap().to_str().unwrap());
        let expected = read_json(release.join("expected.json"));
        // Its jobs are long overdue, and would tidy while the rows are counted.
        let app = Setup::dev().on_a_file().without_scheduler().start_in(state).await;
        for (path, then) in members(&expected["answers"]) {
            let now = app.get(path).await;
            assert!(includes(&now.ok(), then), "{now}\nwas {then}");
        }
        for (table, rows) in members(&expected["rows"]) {
            assert_eq!(
                app.number(&format!("SELECT count(*) FROM {table}")).await,
                *rows,
                "{table}"
            );
        }
        assert_eq!(app.get("/api/users/1/avatar").await.bytes, AVATAR);
        let user = app
            .sign_in(expected["answers"]["/api/users"]["content"][0]["email"].as_str().unwrap())
            .await;
        user.request("POST", "/api/orders/1/cancel")
            .await
            .assert_has(json!({ "paymentStatus": "REFUNDED" }));
        assert_eq!(user.create("/api/tasks", json!({ "title": "New" })).await, "/api/tasks/261");
    }
}

#[tokio::test]
async fn a_state_made_through_the_api_covers_every_table() {
    let app = Setup::dev().on_a_file().with("rate_limit", "1000").start().await;
    let user = app.user().await;
    app.post("/api/login", json!({ "email": "nobody@example.com", "password": "wrong" }))
        .await
        .assert_status(401);
    user.request("PUT", "/api/users/1/avatar").body("image/png", AVATAR).await.ok();
    let first = json!({ "title": "Hábito 🌱", "description": "Каждый день", "status": "DONE", "dueDate": "2027-01-15T10:30+02:00" });
    user.post("/api/tasks", first).header("idempotency-key", "first").await.ok();
    user.post(
        "/api/tasks/bulk",
        json!(vec![json!({ "title": "Row", "dueDate": "2027-01-15" }); 259]),
    )
    .await
    .ok();
    user.delete("/api/tasks/260").await.ok();
    app.create(
        "/api/products",
        json!({ "name": "Can", "price": 19.99, "stock": 10, "supplierEmail": "s@example.com" }),
    )
    .await;
    app.create("/api/accounts", json!({ "name": "wallet", "balance": 100, "ownerId": 1 })).await;
    app.create("/api/accounts", json!({ "name": "rent" })).await;
    user.post(
        "/api/transfer",
        json!({ "fromAccount": "wallet", "toAccount": "rent", "amount": 0.1 }),
    )
    .await
    .ok();
    app.post("/api/users/1/points", json!({ "points": 70 })).await.ok();
    for account in [json!(1), Value::Null] {
        let items = json!([{ "productId": 1, "quantity": 3 }]);
        user.create("/api/orders", json!({ "customerName": "Zoë", "items": items, "accountId": account, "redeemPoints": 30 })).await;
    }
    user.create(
        "/api/posts",
        json!({ "title": "Ferns", "content": "<b>&</b>", "tags": ["plants", "été"] }),
    )
    .await;
    app.create("/api/posts/1/comments", json!({ "content": "Nice" })).await;
    app.create("/widgets", json!({ "name": "Cog" })).await;

    user.post("/api/auth/keys", json!({ "name": "Nightly" })).await.ok();
    // The unpaid order is to hold its stock whenever this is opened.
    app.sql("UPDATE orders SET reserved_at = 1 << 50 WHERE status = 'PENDING'").await.unwrap();
    // No provider is at hand here.
    app.sql("INSERT INTO sprig_identities VALUES ('https://id.example.com', 'ann', 1)")
        .await
        .unwrap();
    app.get("/health").await.ok();

    let mut expected = json!({ "migrations": migrations() });
    for path in READS {
        expected["answers"][path] = app.get(path).await.ok();
    }
    // The search indexes are covered by a search, and the list of migrations is meant to grow. The last
    // eight hold only work that is under way, the parts of an answer of over 1 MiB, and what can be computed again.
    let tables = "SELECT name FROM sqlite_schema WHERE type = 'table'
        AND name NOT GLOB '*_search*' AND name NOT GLOB 'sqlite_*' AND name NOT GLOB 'app_*'
        AND name NOT IN ('schema_migrations', 'chores', 'deletions', 'stale_keys', 'late_indexes', 'hash_queue', 'idempotency_parts', 'cache_entries', 'sprig_jobs')";
    for table in app.sql(tables).await.unwrap().concat() {
        let table = table.as_str().unwrap();
        let rows = app.number(&format!("SELECT count(*) FROM {table}")).await;
        assert!(rows > 0, "nothing here fills {table}");
        expected["rows"][table] = rows.into();
    }
    if let Some(folder) = path_in("NEW_FIXTURE") {
        save(&app, &folder, &expected);
    }
}

fn save(app: &TestApp, folder: &Path, expected: &Value) {
    fs::create_dir(folder).expect("a release's fixture is made once");
    run(Command::new(sprig())
        .arg("backup")
        .arg(folder.join("state"))
        .arg("--state-dir")
        .arg(app.state.path()));
    // No secret is committed, not even a dev one; the next sign-in makes another.
    let key_value = rusqlite::Connection::open(folder.join("state/sqlite_key_value.db")).unwrap();
    key_value.execute_batch("DELETE FROM spin_key_value WHERE key LIKE '%secret'; VACUUM").unwrap();
    fs::write(folder.join("expected.json"), format!("{expected:#}\n")).unwrap();
    fs::write(folder.join("openapi.json"), format!("{}\n", *spec::DOCUMENT)).unwrap();
}
