//! A user's optional username.

use sprig_tests::*;

use crate::auth::basic;

fn register(app: &TestApp, email: &str, username: &str) -> Request {
    app.post(
        "/api/auth/register",
        json!({ "name": "Ann", "email": email, "username": username, "password": PASSWORD }),
    )
}

#[tokio::test]
async fn a_username_signs_in_and_is_unique_in_any_case() {
    let app = TestApp::prod().await;
    register(&app, "ann@example.com", " Ann.Lee ")
        .await
        .assert_has(json!({ "username": "Ann.Lee" }));
    app.post("/api/login", json!({ "username": "ann.lee", "password": PASSWORD }))
        .await
        .assert_status(200);
    basic(&app, "ANN.LEE", PASSWORD)
        .get("/api/auth/profile")
        .await
        .assert_has(json!({ "email": "ann@example.com" }));

    register(&app, "other@example.com", "ann.LEE")
        .await
        .assert_error(409, "DUPLICATE")
        .assert_says("username");
    for bad in ["ann@example.com", "a", "_ann", "аnn"] {
        assert_eq!(
            register(&app, "other@example.com", bad).await.assert_status(400).json["violations"][0]
                ["field"],
            "username"
        );
    }
    register(&app, "other@example.com", "").await.assert_has(json!({ "username": null }));
}

#[tokio::test]
async fn guesses_at_either_name_count_together() {
    let app = TestApp::prod().await;
    register(&app, "ann@example.com", "ann").await.ok();
    let login =
        |name, password| app.post("/api/login", json!({ "username": name, "password": password }));
    for name in ["ann", "ann@example.com", "ANN", "ann@example.com", "ann"] {
        login(name, "wrong").await.assert_status(401);
    }
    login("ann", PASSWORD).await.assert_status(429);
}

#[tokio::test]
async fn it_stays_unless_it_is_sent_and_is_free_once_its_user_has_gone() {
    let app = TestApp::start().await;
    let profile = json!({ "name": "Ann", "email": "ann@example.com" });
    let path = app
        .create(
            "/api/users",
            json!({ "name": "Ann", "email": "ann@example.com", "username": "ann" }),
        )
        .await;
    app.put(&path, profile).await.assert_has(json!({ "username": "ann" }));
    app.patch(&path, json!({ "age": 30 })).await.assert_has(json!({ "username": "ann" }));
    app.patch(&path, json!({ "username": null })).await.assert_has(json!({ "username": null }));
    assert_eq!(
        app.patch(&path, json!({ "username": "lee" }))
            .await
            .assert_has(json!({ "username": "lee" }))
            .header("etag"),
        "\"5\""
    );
    app.delete(&path).await.ok();
    register(&app, "lee@example.com", "lee").await.assert_status(201);
}
