//! `If-Match` and `If-None-Match`, as proxies pass them on and on every kind of write.

use sprig_tests::*;

use crate::shop::Shop;
use crate::user_formats::PNG;

#[tokio::test]
async fn a_tag_that_a_proxy_has_rewritten_is_the_same_version() {
    let app = TestApp::start().await;
    let task = app.create("/api/tasks", json!({ "title": "T" })).await;
    for (version, form) in
        (1..).zip([r#"W/"N""#, r#""N-gzip""#, r#"W/"N-br""#, r#""N--gzip""#, r#""N"-gzip"#])
    {
        let tag = form.replace('N', &version.to_string());
        let patch = || app.patch(&task, json!({ "title": "New" }));
        app.get(&task).header("if-none-match", &tag).await.assert_status(304);
        patch().header("if-none-match", &tag).await.assert_error(412, "PRECONDITION_FAILED");
        patch().header("if-match", &tag).await.assert_status(200);
        patch().header("if-match", &tag).await.assert_status(412);
        app.get(&task).header("if-none-match", &tag).await.assert_status(200);
    }
    app.delete(&task).header("if-none-match", "*").await.assert_status(412);

    let user = app.create("/api/users", json!({ "name": "Ann", "email": "ann@example.com" })).await;
    app.get(&user).header("if-none-match", r#""1-xml-gzip""#).await.assert_status(200);
}

#[tokio::test]
async fn every_write_to_a_record_honours_a_stale_tag() {
    let shop = Shop::open(Setup::prod()).await;
    let (admin, user) = (&shop.admin, format!("/api/users/{}", shop.customer.id));
    shop.order(1, json!({})).await.ok();
    shop.order(1, json!({})).await.ok();
    for (record, action, body) in [
        ("/api/orders/1", "pay", json!({ "accountId": 1 })),
        ("/api/orders/1", "ship", json!({})),
        ("/api/orders/1", "deliver", json!({})),
        ("/api/orders/2", "cancel", json!({})),
        ("/api/accounts/1", "deposits", json!({ "amount": 1 })),
        (&user, "points", json!({ "points": 1 })),
    ] {
        let act = |tag: &str| {
            admin.post(&format!("{record}/{action}"), body.clone()).header("if-match", tag)
        };
        let before = admin.get(record).await;
        act(r#""99""#).await.assert_error(412, "PRECONDITION_FAILED");
        act(before.header("etag")).await.assert_status(200);
    }
}

#[tokio::test]
async fn an_avatar_has_a_tag_of_its_own_and_takes_its_users_too() {
    let app = TestApp::start().await;
    let avatar =
        app.create("/api/users", json!({ "name": "Ann", "email": "ann@example.com" })).await
            + "/avatar";
    let put =
        |name, tag: &str| app.request("PUT", &avatar).body("image/png", PNG).header(name, tag);
    put("if-none-match", "*").await.assert_status(204);
    put("if-none-match", "*").await.assert_status(412);
    put("if-match", r#""2""#).await.assert_status(412);
    put("if-match", r#""1""#).await.assert_status(204);

    let read = app.get(&avatar).await;
    app.get(&avatar).header("if-none-match", read.header("etag")).await.assert_status(304);
    put("if-match", read.header("etag")).await.assert_status(204);
    app.delete(&avatar).header("if-match", read.header("etag")).await.assert_status(412);
}

#[tokio::test]
async fn an_authors_new_name_is_a_new_version_of_what_they_wrote() {
    let app = TestApp::prod().await;
    let user = app.user().await;
    let post = user.create("/api/posts", json!({ "title": "T", "content": "C" })).await;
    let comment = user.create(&format!("{post}/comments"), json!({ "content": "Hi" })).await;
    let before = [app.get(&post).await, app.get(&comment).await];
    user.patch(&format!("/api/users/{}", user.id), json!({ "name": "Anne" })).await.ok();
    for read in before {
        let again = app.get(&read.target).header("if-none-match", read.header("etag")).await;
        assert_eq!(again.ok()["author"]["name"], "Anne");
        assert_ne!(again.header("etag"), read.header("etag"));
    }
}
