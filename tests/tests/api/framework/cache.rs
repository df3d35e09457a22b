//! The cache.

use sprig_tests::process::until;
use sprig_tests::*;

use super::{showcase, slot};

const BEHIND_ITS_BACK: &str = "INSERT INTO app_visits (tenant_id, slot) VALUES (1, 'unseen')";

#[tokio::test]
async fn replicas_share_a_value_until_it_is_evicted_or_expires() {
    let app = showcase().start().await;
    let first = app.get("/visits/count").await.ok();
    let (_process, replica) = app.setup.launch(app.state.path()).await;
    app.sql(BEHIND_ITS_BACK).await.unwrap();
    assert_eq!(replica.get("/visits/count").await.ok(), first);

    let admin = app.admin().await;
    admin.post("/visits", slot("unseen")).await.assert_status(409);
    admin.post("/visits", slot("noon")).header("x-tenant", "south").await.ok();
    assert_eq!(replica.get("/visits/count").await.ok(), first);
    admin.create("/visits", slot("noon")).await;
    replica.get("/visits/count").await.assert_has(json!({ "visits": 2 }));

    for (spoil, visits) in
        [("expires_at = expires_at - 3600000", 3), ("value = '[\"another shape\"]'", 4)]
    {
        app.sql(BEHIND_ITS_BACK).await.unwrap();
        app.sql(&format!("UPDATE cache_entries SET {spoil}")).await.unwrap();
        app.get("/visits/count").await.assert_has(json!({ "visits": visits }));
    }
}

#[tokio::test]
async fn a_value_that_was_evicted_while_it_was_computed_is_not_kept() {
    let app = showcase().start().await;
    let admin = app.admin().await;
    app.get("/health").await.ok();
    app.sql("INSERT INTO app_tenants (name) VALUES ('gate')").await.unwrap();
    let slow = tokio::spawn(app.get("/visits/count?heldBy=gate").into_future());
    until("the claim", async || {
        (app.number("SELECT count(*) FROM cache_entries").await == 1).then_some(())
    })
    .await;
    admin.create("/visits", slot("noon")).await;
    app.sql("DELETE FROM app_tenants WHERE name = 'gate'").await.unwrap();
    slow.await.unwrap().ok();
    app.get("/visits/count").await.assert_has(json!({ "visits": 1 }));
}

#[tokio::test]
async fn only_the_newest_entries_stay() {
    let app = showcase().start().await;
    app.get("/visits/count").await.ok();
    let flood = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 10500)
        INSERT INTO cache_entries (cache, key, expires_at) SELECT 'other', CAST(i AS BLOB), 1 << 60 FROM n";
    app.sql(flood).await.unwrap();
    assert_eq!(app.number("SELECT count(*) FROM cache_entries").await, 10_000);
}
