//! Registering and signing in.

use base64::prelude::*;
use sprig_tests::*;

fn register(app: &TestApp, email: &str) -> Request {
    app.post("/api/auth/register", json!({ "fullName": "Ann", "email": email, "password": PASSWORD, "role": "ADMIN", "loyaltyPoints": 9 }))
}

pub fn basic(client: &Client, email: &str, password: &str) -> Client {
    client.with_header(
        "authorization",
        &format!("Basic {}", BASE64_STANDARD.encode(format!("{email}:{password}"))),
    )
}

#[tokio::test]
async fn registering_makes_a_plain_user_whatever_the_body_says() {
    let app = TestApp::prod().await;
    let answer = register(&app, "ann@example.com").await;
    answer.assert_status(201).assert_has(
        json!({ "name": "Ann", "role": "USER", "loyaltyPoints": 0, "createdBy": null }),
    );
    assert_eq!(answer.header("location"), format!("/api/users/{}", answer.json["id"]));
    let hash =
        app.sql("SELECT password_hash FROM users WHERE name = 'Ann'").await.unwrap().concat();
    assert!(hash[0].as_str().unwrap().starts_with("$argon2id$v=19$m=19456,t=2,p=1$"));
}

#[tokio::test]
async fn an_email_is_one_in_any_case_even_in_a_race() {
    let app = TestApp::prod().await;
    let answers =
        at_once(20, |n| register(&app, ["Ann@Example.com", "ann@example.com"][n % 2])).await;
    assert_eq!(tally(&answers), [(201, 1), (409, 19)]);
    register(&app, " ANN@example.com ").await.assert_error(409, "DUPLICATE");
    app.sign_in("aNN@example.COM")
        .await
        .get("/api/notifications")
        .await
        .assert_has(json!({ "totalElements": 1 }));
}

#[tokio::test]
async fn a_weak_password_gets_the_rule_and_is_not_repeated() {
    let app = TestApp::prod().await;
    let with = async |password: Value| {
        app.post(
            "/api/auth/register",
            json!({ "name": "Ann", "email": "a@example.com", "password": password }),
        )
        .await
    };
    for weak in ["hush1", "hushhushhush", "19283746551", &"hush1".repeat(26)] {
        let answer = with(json!(weak)).await;
        answer.assert_violation(
            "password",
            "Password must be 8-128 characters and contain a letter and a digit",
        );
        assert!(!answer.text().contains(weak));
    }
    with(Value::Null).await.assert_violation("password", "Password is required");
}

#[tokio::test]
async fn registration_can_be_turned_off() {
    let app = Setup::prod().with("registration", "false").start().await;
    register(&app, "ann@example.com").await.assert_error(403, "FORBIDDEN");
}

#[tokio::test]
async fn one_signs_in_by_json_form_or_basic() {
    let app = TestApp::prod().await;
    basic(&app, ADMIN_EMAIL, PASSWORD)
        .get("/api/users")
        .await
        .assert_has(json!({ "totalElements": 1 }));
    let form = |body: &str| {
        app.request("POST", "/api/login").body("application/x-www-form-urlencoded", body)
    };
    form("username=admin%40example.com&password=correct+horse+1")
        .await
        .assert_has(json!({ "tokenType": "Bearer", "expiresIn": 900 }));
    form("username=admin%40example.com").await.assert_violation("password", "Password is required");
    basic(&app, ADMIN_EMAIL, PASSWORD).get("/api/tasks").await.assert_status(200);
    for header in ["Basic !!!", "Basic", "Digest abc", "Bearer", "é"] {
        app.get("/api/tasks")
            .header("authorization", header)
            .await
            .assert_error(401, "UNAUTHORIZED");
    }
}

#[tokio::test]
async fn a_failed_sign_in_does_not_tell_whether_the_account_exists() {
    let app = TestApp::prod().await;
    app.admin()
        .await
        .create("/api/users", json!({ "name": "No Password", "email": "none@example.com" }))
        .await;
    for email in [ADMIN_EMAIL, "nobody@example.com", "none@example.com", "admin@sprig.invalid"] {
        let answer =
            app.post("/api/auth/login", json!({ "email": email, "password": "wrong" })).await;
        answer
            .assert_error(401, "UNAUTHORIZED")
            .assert_has(json!({ "detail": "Invalid email or password" }));
    }
}

#[tokio::test]
async fn a_new_password_needs_the_old_one_and_ends_every_sign_in() {
    let app = TestApp::prod().await;
    let user = app.user().await;
    let change = |current, new| {
        user.post("/api/auth/password", json!({ "currentPassword": current, "newPassword": new }))
    };
    change("wrong", "battery staple 2").await.assert_error(403, "FORBIDDEN");
    change(PASSWORD, "short").await.assert_status(400);
    change(PASSWORD, "battery staple 2").await.assert_status(204);

    user.get("/api/tasks").await.assert_status(401);
    app.post("/api/auth/refresh", user.tokens.clone()).await.assert_status(401);
    basic(&app, &user.email, PASSWORD).get("/api/tasks").await.assert_status(401);
    basic(&app, &user.email, "battery staple 2").get("/api/tasks").await.assert_status(200);
}

#[tokio::test]
async fn the_first_administrator_takes_the_address_from_whoever_registered_it() {
    let mut app = Setup::prod().with("admin_email", "").with("admin_password", "").start().await;
    register(&app, ADMIN_EMAIL).await.ok();
    let squatter = app.sign_in(ADMIN_EMAIL).await.tokens;
    app.setup = app
        .setup
        .clone()
        .with("admin_email", ADMIN_EMAIL)
        .with("admin_password", "battery staple 2");
    app.restart().await;
    app.post("/api/auth/refresh", squatter).await.assert_status(401);
    basic(&app, ADMIN_EMAIL, PASSWORD).get("/api/users").await.assert_status(401);
    basic(&app, ADMIN_EMAIL, "battery staple 2").get("/api/users").await.assert_status(200);
}

#[tokio::test]
async fn in_dev_credentials_are_checked_and_their_absence_is_an_administrator() {
    let mut app = TestApp::start().await;
    app.get("/api/auth/profile").await.assert_has(json!({ "id": 0, "role": "ADMIN" }));
    app.get("/api/tasks").header("authorization", "Bearer nonsense").await.assert_status(401);

    register(&app, "ann@example.com").await.ok();
    let logins = at_once(6, |_| {
        app.post("/api/login", json!({ "email": "ann@example.com", "password": PASSWORD }))
    })
    .await;
    app.restart().await;
    for login in logins {
        let bearer = format!("Bearer {}", login.ok()["token"].as_str().unwrap());
        app.get("/api/users").header("authorization", &bearer).await.assert_error(403, "FORBIDDEN");
    }
}

#[tokio::test]
async fn a_busy_database_lets_no_flood_past_the_queue_for_hashing() {
    let app = Setup::prod().on_a_file().with("trusted_proxies", "1").start().await;
    let user = app.user().await;
    app.get("/health").await.ok();
    let other = rusqlite::Connection::open(app.database()).unwrap();
    other.execute_batch("INSERT INTO hash_queue (address, round, expires_at) VALUES ('192.0.2.1', 0, 1 << 50); BEGIN IMMEDIATE").unwrap();
    let read = |address| {
        basic(&app, &user.email, PASSWORD).get("/api/tasks").header("x-forwarded-for", address)
    };
    read("192.0.2.1").await.assert_error(429, "TOO_MANY_REQUESTS");
    other.execute_batch("COMMIT").unwrap();
    read("192.0.2.1").await.assert_status(200);
}
