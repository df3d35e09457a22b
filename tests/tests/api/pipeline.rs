//! What every component gets for free.

use sprig_tests::spec::{DOCUMENT, operations};
use sprig_tests::*;

#[tokio::test]
async fn a_trailing_slash_a_version_and_head_change_nothing() {
    let app = TestApp::start().await;
    assert_eq!(app.create("/api/v1/tasks/", json!({ "title": "One" })).await, "/api/tasks/1");
    let plain = app.get("/api/tasks/1").await;
    for path in ["/api/tasks/1/", "/api/v1/tasks/1"] {
        assert_eq!(app.get(path).header("api-version", "1").await.ok(), plain.json);
    }
    let head = app.request("HEAD", "/api/tasks/1").await;
    assert_eq!(
        (head.status, head.header("content-length"), head.bytes.len()),
        (200, plain.header("content-length"), 0)
    );
}

#[tokio::test]
async fn every_api_route_also_answers_under_v1() {
    let app = TestApp::start().await;
    for (_, path, _) in operations(&DOCUMENT).filter(|(_, path, _)| path.starts_with("/api/")) {
        let path = path.replace("/api/", "/api/v1/").replace(['{', '}'], "");
        app.request("OPTIONS", &path).await.assert_status(204);
    }
}

#[tokio::test]
async fn the_routers_failures_have_the_envelope() {
    let app = TestApp::start().await;
    for path in ["/nowhere", "/api", "/api/tasksx", "/api/tasks/1/2", "/api/v2/tasks"] {
        app.get(path).await.assert_error(404, "NOT_FOUND");
    }
    let wrong_method = app.delete("/api/tasks/page").await;
    assert_eq!(
        wrong_method.assert_error(405, "METHOD_NOT_ALLOWED").header("allow"),
        "GET, HEAD, OPTIONS"
    );
    app.post("/api/tasks", json!({ "title": "T" }))
        .header("accept", "text/csv")
        .await
        .assert_error(406, "NOT_ACCEPTABLE");
    assert_eq!(
        app.get("/api/tasks").await.ok(),
        json!([]),
        "a request that cannot be answered does nothing"
    );
}

#[tokio::test]
async fn every_operation_refuses_a_bad_version_method_id_and_body() {
    let app = TestApp::start().await;
    for (method, pattern, entry) in operations(&DOCUMENT) {
        let path =
            pattern.replace("{id}", "99").replace("{commentId}", "99").replace(['{', '}'], "");
        app.request(&method, &path)
            .header("api-version", "2")
            .await
            .assert_parameter("API-Version");
        app.request("TRACE", &path).await.assert_error(405, "METHOD_NOT_ALLOWED");
        let schema = entry.pointer("/requestBody/content/application~1json/schema");
        if schema.is_some() {
            app.request(&method, &path)
                .body("application/json", "{")
                .await
                .assert_error(400, "MALFORMED_REQUEST");
            app.request(&method, &path)
                .body("text/csv", "a,b")
                .await
                .assert_error(415, "UNSUPPORTED_MEDIA_TYPE");
        }
        if pattern.contains("{id}") {
            app.request(&method, &path.replace("99", "x")).await.assert_parameter("'id'");
            let request = app.request(&method, &path);
            let request = schema.map_or_else(
                || app.request(&method, &path).body("image/jpeg", [0xff, 0xd8, 0xff]),
                |schema| request.json(spec::example(schema)),
            );
            request.await.assert_status(404).assert_says("with id 99 not found");
        }
    }
}

#[tokio::test]
async fn a_request_id_is_kept_only_if_it_is_plain() {
    let app = TestApp::start().await;
    for (sent, kept) in [
        ("a.B_9-", true),
        (&"x".repeat(128), true),
        (&"x".repeat(129), false),
        ("a b", false),
        ("é\"", false),
    ] {
        assert_eq!(
            app.get("/health").header("x-request-id", sent).await.header("x-request-id") == sent,
            kept,
            "{sent}"
        );
    }
}

#[tokio::test]
async fn a_request_is_one_log_line_without_its_secrets() {
    let app = TestApp::prod().await;
    let user = app.user().await;
    let answer = user.get("/api/tasks/7?token=hush").await;
    let line = app.logged(&answer).await;
    for (name, value) in [
        ("level", json!("warn")),
        ("method", json!("GET")),
        ("path", json!("/api/tasks/7")),
        ("userId", json!(user.id)),
    ] {
        assert_eq!(line[name], value);
    }
    let log = app.process.output();
    assert_eq!(log.matches(answer.header("x-request-id")).count(), 1);
    for secret in ["hush", PASSWORD, JWT_SECRET, user.tokens["token"].as_str().unwrap(), "argon2"] {
        assert!(!log.contains(secret), "{secret}");
    }
}

#[tokio::test]
async fn the_log_level_leaves_out_what_is_below_it() {
    let app = Setup::dev().with("log_level", "warn").start().await;
    let quiet = app.get("/api/tasks").await;
    app.logged(&app.get("/api/tasks/1").await).await;
    assert!(!app.process.output().contains(quiet.header("x-request-id")));
}

#[tokio::test]
async fn the_cause_of_a_500_goes_to_the_log_alone() {
    let app = TestApp::start().await;
    app.get("/health").await.ok();
    app.sql("DROP TABLE widgets").await.unwrap();
    let answer = app.get("/widget/1").await;
    assert!(!answer.assert_error(500, "INTERNAL_ERROR").text().contains("table"));
    assert!(
        app.logged(&answer).await["cause"].as_str().unwrap().contains("no such table: widgets")
    );
}

#[tokio::test]
async fn health_is_up_at_both_paths() {
    let app = TestApp::prod().await;
    for path in ["/health", "/actuator/health"] {
        app.get(path).await.assert_has(json!({ "status": "UP" }));
    }
}

#[tokio::test]
async fn health_is_down_when_either_store_is() {
    for (file, words) in [("sqlite_db.db", "database"), ("sqlite_key_value.db", "key-value")] {
        let state = tempfile::tempdir().unwrap();
        std::fs::write(state.path().join(file), "not a database ".repeat(100)).unwrap();
        let app = Setup::dev().on_a_file().start_in(state).await;
        app.get("/health").await.assert_error(503, "SERVICE_UNAVAILABLE").assert_says(words);
    }
}

#[tokio::test]
async fn a_bad_setting_is_named_in_health_and_in_the_log_and_never_repeated() {
    for (name, value) in [
        ("profile", "staging"),
        ("rate_limit", "-77"),
        ("cors_origins", "app.example.com/x"),
        ("jwt_secret", "hush"),
        ("admin_password", "hush"),
        ("tax_rate", "19%"),
        ("currency", "jpy"),
        ("currency", "eru"),
        ("currency", "isk"),
        ("reservation_minutes", "soon"),
        ("sms_country", "US"),
    ] {
        let app = Setup::prod().with(name, value).start().await;
        let answer = app.get("/health").await;
        assert!(
            !answer.assert_error(503, "SERVICE_UNAVAILABLE").assert_says(name).json["detail"]
                .to_string()
                .contains(value)
        );
        assert!(app.logged(&answer).await["cause"].as_str().unwrap().contains(name));
    }
}

#[tokio::test]
async fn prod_without_a_secret_refuses_what_is_protected() {
    let app = Setup::prod().with("jwt_secret", "").start().await;
    let login = app.post("/api/login", json!({ "email": ADMIN_EMAIL, "password": PASSWORD }));
    for request in [app.get("/api/tasks"), app.get("/health"), login] {
        request
            .await
            .assert_error(503, "SERVICE_UNAVAILABLE")
            .assert_says("'jwt_secret' is not set");
    }
    app.get("/api/products").await.assert_status(200);
}

#[tokio::test]
async fn credentials_are_allowed_for_listed_origins_and_never_for_any() {
    let start = |origins| {
        Setup::prod().with("cors_origins", origins).with("cors_credentials", "true").start()
    };
    let app = start("https://app.example.com").await;
    for (method, origin, allowed) in [
        ("OPTIONS", "https://app.example.com", "true"),
        ("GET", "https://app.example.com", "true"),
        ("GET", "https://other.example.com", ""),
    ] {
        assert_eq!(
            app.request(method, "/api/tasks")
                .header("origin", origin)
                .await
                .header("access-control-allow-credentials"),
            allowed
        );
    }
    let app = start("https://app.example.com,*").await;
    for path in ["/health", "/api/posts"] {
        let answer = app.get(path).header("origin", "https://app.example.com").await;
        assert_eq!(
            answer
                .assert_status(503)
                .assert_says("'cors_credentials'")
                .header("access-control-allow-credentials"),
            ""
        );
    }
}
