//! Behind a proxy that serves the application under a path of its own.

use sprig_tests::*;

#[tokio::test]
async fn every_link_follows_a_trusted_prefix() {
    let app = Setup::prod().with("trusted_proxies", "1").start().await;
    let user = app.user().await.with_header("x-forwarded-prefix", "/shop/");
    for _ in 0..2 {
        let created =
            user.post("/api/tasks", json!({ "title": "T" })).header("idempotency-key", "k").await;
        assert_eq!(created.header("location"), "/shop/api/tasks/1");
    }
    assert_eq!(user.get("/").await.header("location"), "/shop/swagger-ui.html");
    user.get("/api/tasks/2").await.assert_has(json!({ "type": "/shop/problems/not-found" }));
    user.get("/openapi.json")
        .await
        .assert_has(json!({ "servers": [{ "url": "/shop" }], "openapi": "3.1.0" }));
    assert!(user.get("/swagger-ui/start.js").await.text().contains("'/shop/openapi.json'"));
    for page in ["/swagger-ui.html", "/problems"] {
        let text = user.get(page).await.text();
        assert!(
            text.contains("=\"/shop/")
                && text.matches("=\"/").count() == text.matches("=\"/shop/").count(),
            "{text}"
        );
    }
}

#[tokio::test]
async fn a_prefix_that_is_not_trusted_or_not_a_path_is_ignored() {
    let (direct, proxied) =
        (TestApp::prod().await, Setup::prod().with("trusted_proxies", "1").start().await);
    let hostile = [
        "//other.example",
        "https://other.example",
        "/a\"><script>",
        "/\\other.example",
        "/a/../..",
    ];
    for (app, prefix) in
        hostile.map(|prefix| (&proxied, prefix)).into_iter().chain([(&direct, "/shop")])
    {
        assert_eq!(
            app.get("/").header("x-forwarded-prefix", prefix).await.header("location"),
            "/swagger-ui.html"
        );
    }
}
