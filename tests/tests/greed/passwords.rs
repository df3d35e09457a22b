//! Callers who have passwords hashed.

use std::time::Duration;

use futures_util::future::join_all;
use sprig_tests::*;
use tokio::time::sleep;

use crate::{Scene, assert_served_or_refused, scale};

#[tokio::test]
async fn a_flood_of_registrations() {
    // With the default limit; and without one, which leaves the queue alone to deal with it.
    for limit in ["100", "0"] {
        let scene = Scene::open(Setup::prod().with("rate_limit", limit)).await;
        let register = async |n: usize| {
            sleep(Duration::from_micros(12_500 * n as u64)).await;
            scene.stranger.post("/api/auth/register", json!({ "name": "Bot", "email": format!("{n}@example.com"), "password": PASSWORD })).await
        };
        let answers = scene.beside(join_all((0..scale(120, 480)).map(register))).await;
        assert_served_or_refused(&answers, 201);
        assert!(limit == "0" || answers.iter().any(|answer| answer.status == 429));
    }
}

#[tokio::test]
async fn a_hundred_correct_sign_ins_at_once() {
    let scene = Scene::open(Setup::prod().with("rate_limit", "100")).await;
    let login = |_| {
        scene
            .stranger
            .post("/api/login", json!({ "email": scene.greedy.email, "password": PASSWORD }))
    };
    assert_served_or_refused(&scene.beside(at_once(100, login)).await, 200);

    // Whether those filled the address's share of the queue depends on the machine's speed.
    let share = "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 32)
        INSERT INTO hash_queue (address, round, expires_at) SELECT '192.0.2.1', i, 1 << 50 FROM n";
    scene.app.sql(share).await.unwrap();
    login(0).await.assert_error(429, "TOO_MANY_REQUESTS").assert_says("waiting to be checked");
}

#[tokio::test]
async fn tickets_that_died_with_their_instance_hold_up_no_sign_in_for_good() {
    let app = TestApp::prod().await;
    app.get("/health").await.ok();
    let tickets = "INSERT INTO hash_queue (address, round, expires_at) VALUES ('a', 0, 1 << 50), ('b', 0, 1 << 50), ('c', 0, 1 << 50)";
    app.sql(tickets).await.unwrap();
    app.admin().await;
}
