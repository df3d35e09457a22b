//! Who is the built-in administrator of `dev`, and what `prod` makes of a folder that `dev` wrote.

use sprig_tests::*;

use crate::auth::basic;

const FOREIGN: [(&str, &str, &str); 8] = [
    ("origin", "https://other.example", "Origin"),
    ("origin", "http://localhost:1", "Origin"),
    ("origin", "null", "Origin"),
    ("host", "rebound.example:3000", "Host"),
    ("host", "localhost.other.example", "Host"),
    ("x-forwarded-for", "127.0.0.1", "proxy"),
    ("forwarded", "for=192.0.2.1", "proxy"),
    ("x-real-ip", "192.0.2.1", "proxy"),
];

#[tokio::test]
async fn a_request_from_elsewhere_is_no_administrators_and_is_told_why() {
    let app = TestApp::start().await;
    app.create(
        "/api/products",
        json!({ "name": "Can", "price": 1, "supplierEmail": "s@example.com" }),
    )
    .await;
    let user = app.user().await;
    for (name, value, why) in FOREIGN {
        let stranger = app.with_header(name, value);
        stranger
            .post("/api/tasks", json!({ "title": "T" }))
            .await
            .assert_error(401, "UNAUTHORIZED")
            .assert_says(why);
        assert_eq!(stranger.get("/api/products/1").await.ok().get("supplierEmail"), None);
        user.get("/api/tasks").header(name, value).await.assert_status(200);
    }
    for (name, value) in [
        ("origin", app.url.as_str()),
        ("host", "localhost:8080"),
        ("host", "[::1]"),
        ("host", "api.localhost"),
    ] {
        app.get("/api/users").header(name, value).await.assert_status(200);
    }
}

#[tokio::test]
async fn cors_origins_and_the_flag_still_make_one() {
    let app = Setup::dev().with("cors_origins", "https://app.example, *").start().await;
    for (origin, status) in [
        ("https://app.example", 200),
        ("http://localhost:5173", 200),
        ("https://other.example", 401),
    ] {
        app.get("/api/users").header("origin", origin).await.assert_status(status);
    }
    for setup in [
        Setup::dev().on_sprig().switch("--allow-public-dev"),
        Setup::dev().with("public_dev", "true"),
    ] {
        let app = setup.start().await;
        for (name, value, _) in FOREIGN {
            app.get("/api/users").header(name, value).await.assert_status(200);
        }
    }
}

#[tokio::test]
async fn prod_makes_its_administrator_once_and_names_those_that_dev_made() {
    let mut app = Setup::dev().on_a_file().start().await;
    let leftover = app.user().await;
    app.put("/api/users/1/role", json!({ "role": "ADMIN" })).await.ok();
    app.setup = Setup::prod().on_a_file();
    app.restart().await;
    let admin = app.admin().await;
    let warning =
        app.process.output().lines().find(|line| line.contains(&leftover.email)).map(String::from);
    assert!(warning.unwrap().contains("served in dev"));

    admin
        .post(
            "/api/auth/password",
            json!({ "currentPassword": PASSWORD, "newPassword": "another one 2" }),
        )
        .await
        .ok();
    app.restart().await;
    basic(&app, ADMIN_EMAIL, "another one 2")
        .get("/api/users")
        .await
        .assert_has(json!({ "totalElements": 2 }));
    assert!(!app.process.output().contains("served in dev"));
}
