use sprig_test::*;

async fn register(app: &TestApp, name: &str) -> Client {
    let user = json!({ "user": { "username": name, "email": format!("{name}@example.com"), "password": PASSWORD } });
    let token = app.post("/api/users", user).await.assert_status(201).json["user"]["token"].clone();
    app.with_header("authorization", &format!("Token {}", token.as_str().unwrap()))
}

async fn write(author: &Client, title: &str, tags: &[&str]) -> String {
    let article = json!({ "article": { "title": title, "description": "About", "body": "Text", "tagList": tags } });
    format!(
        "/api/articles/{}",
        author.post("/api/articles", article).await.ok()["article"]["slug"].as_str().unwrap()
    )
}

fn errors(subject: &str, message: &str) -> Value {
    json!({ "errors": { subject: [message] } })
}

#[tokio::test]
async fn a_new_password_ends_the_old_tokens() {
    let app = TestApp::prod().await;
    let ann = register(&app, "ann").await;
    let login = |password| {
        app.post(
            "/api/users/login",
            json!({ "user": { "email": "ANN@example.com", "password": password } }),
        )
    };
    login(PASSWORD).await.assert_status(200);

    ann.put("/api/user", json!({ "user": { "password": "another one" } })).await.ok();
    ann.get("/api/user").await.assert_status(401).assert_has(errors("token", "is invalid"));
    login(PASSWORD).await.assert_status(401).assert_has(errors("credentials", "invalid"));
    login("another one").await.assert_status(200);
}

#[tokio::test]
async fn names_are_unique_in_any_case_and_an_update_needs_a_field() {
    let app = TestApp::prod().await;
    let (ann, _) = (register(&app, "ann").await, register(&app, "bob").await);
    let update = |user| ann.put("/api/user", json!({ "user": user }));
    update(json!({ "username": "BOB" }))
        .await
        .assert_status(409)
        .assert_has(errors("username", "has already been taken"));
    update(json!({ "email": null }))
        .await
        .assert_status(422)
        .assert_has(errors("email", "can't be blank"));
    update(json!({})).await.assert_status(422);
}

#[tokio::test]
async fn a_slug_follows_the_title_and_hides_no_route() {
    let app = TestApp::prod().await;
    let ann = register(&app, "ann").await;
    let path = write(&ann, "The baker’s Crème brûlée!", &[]).await;
    assert_eq!(path, "/api/articles/the-bakers-creme-brulee");
    let renamed = ann.put(&path, json!({ "article": { "title": "Feed" } })).await.ok();
    assert!(renamed["article"]["slug"].as_str().unwrap().starts_with("feed-"));
    app.get(&path).await.assert_status(404).assert_has(errors("article", "not found"));
}

#[tokio::test]
async fn the_feed_the_favorites_and_the_tags_follow_what_users_do() {
    let app = TestApp::prod().await;
    let (ann, bob) = (register(&app, "ann").await, register(&app, "bob").await);
    let path = write(&ann, "Ferns", &["plants", "green", "plants"]).await;
    write(&bob, "Moss", &["green"]).await;
    bob.request("POST", "/api/profiles/ann/follow").await.ok();
    bob.request("POST", &format!("{path}/favorite")).await.ok();

    let feed = bob.get("/api/articles/feed").await.assert_has(json!({ "articlesCount": 1 })).json["articles"][0].clone();
    assert_eq!(
        [&feed["favorited"], &feed["author"]["following"], &feed["tagList"]],
        [&json!(true), &json!(true), &json!(["plants", "green"])]
    );
    app.get("/api/articles?favorited=bob&tag=green")
        .await
        .assert_has(json!({ "articlesCount": 1 }));
    app.get("/api/tags").await.assert_has(json!({ "tags": ["green", "plants"] }));

    bob.delete(&path).await.assert_status(403).assert_has(errors("article", "forbidden"));
    ann.delete(&path).await.assert_status(204);
    app.get("/api/tags").await.assert_has(json!({ "tags": ["green"] }));
}

#[tokio::test]
async fn a_long_thread_comes_whole_and_a_comment_is_its_authors() {
    let app = TestApp::prod().await;
    let (ann, bob) = (register(&app, "ann").await, register(&app, "bob").await);
    let path = write(&ann, "Ferns", &[]).await + "/comments";
    for n in 0..101 {
        ann.post(&path, json!({ "comment": { "body": n.to_string() } })).await.assert_status(201);
    }
    ann.post(&path, json!({ "comment": { "body": " " } }))
        .await
        .assert_status(422)
        .assert_has(errors("body", "can't be blank"));
    bob.delete(&format!("{path}/1")).await.assert_status(403);
    assert_eq!(app.get(&path).await.ok()["comments"].as_array().unwrap().len(), 101);
}

#[tokio::test]
async fn the_pipelines_failures_have_the_same_body() {
    let app = TestApp::prod().await;
    app.get("/api/user").await.assert_status(401).assert_has(errors("token", "is missing"));
    for (answer, status) in [
        (app.request("POST", "/api/users").body("application/json", "{").await, 422),
        (app.get("/api/articles?limit=0").await, 422),
        (app.delete("/api/tags").await, 405),
    ] {
        assert!(answer.assert_status(status).json["errors"]["body"][0].is_string(), "{answer}");
    }
}
