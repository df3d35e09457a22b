use sprig_tests::*;

fn post(title: &str, tags: &[&str]) -> Value {
    json!({ "title": title, "content": format!("About {title}"), "tags": tags })
}

#[tokio::test]
async fn a_post_shows_its_author_tags_and_comment_count() {
    let app = TestApp::prod().await;
    let (author, reader) = (app.user().await, app.user().await);
    let path = author.create("/api/posts", post("Ferns", &["Rust", " a\"b ", "rust"])).await;
    let first = app.get(&path).await;
    first.assert_has(json!({ "tags": ["Rust", "a\"b"], "author": { "id": author.id, "name": "Test User" }, "commentCount": 0 }));

    let comment = reader.create(&format!("{path}/comments"), json!({ "content": "Nice" })).await;
    app.get(&comment).await.assert_has(json!({ "content": "Nice" }));
    app.get(&path)
        .header("if-none-match", first.header("etag"))
        .await
        .assert_has(json!({ "commentCount": 1 }));
    author
        .patch(&path, json!({ "title": "Moss" }))
        .await
        .assert_has(json!({ "title": "Moss", "tags": ["Rust", "a\"b"] }));
    author
        .put(&path, json!({ "title": "Moss", "content": "New" }))
        .await
        .assert_has(json!({ "tags": [] }));
    author.delete(&comment).await.assert_status(204);
    assert_eq!(app.get(&format!("{path}/comments")).await.each("id"), [0; 0]);
}

#[tokio::test]
async fn a_comment_belongs_to_one_post_and_goes_with_it() {
    let app = TestApp::start().await;
    let (first, second) = (
        app.create("/api/posts", post("One", &["t"])).await,
        app.create("/api/posts", post("Two", &[])).await,
    );
    app.create(&format!("{first}/comments"), json!({ "content": "Nice" })).await;
    app.delete(&format!("{second}/comments/1")).await.assert_error(404, "COMMENT_NOT_FOUND");
    app.delete(&first).await.assert_status(204);
    assert_eq!(
        app.number("SELECT (SELECT count(*) FROM comments) + (SELECT count(*) FROM post_tags)")
            .await,
        0
    );
}

#[tokio::test]
async fn the_limits_of_a_post_are_violations() {
    let app = TestApp::start().await;
    app.post(
        "/api/posts",
        json!({ "title": "x".repeat(201), "content": "x".repeat(100_001), "tags": vec!["t"; 21] }),
    )
    .await
    .assert_violations(&[
        "title: Title must be 1-200 characters",
        "content: Content must be 1-100000 characters",
        "tags: A post can have at most 20 tags",
    ]);
    app.post("/api/posts", post("T", &["ok", " "]))
        .await
        .assert_violation("tags[1]", "A tag must be 1-50 characters");
}

#[tokio::test]
async fn posts_are_filtered_and_their_tags_counted() {
    let app = TestApp::start().await;
    let user = app.user().await;
    app.create("/api/posts", post("Café", &["food"])).await;
    user.create("/api/posts", post("Tea", &["drink", "food"])).await;
    let ids = async |query| app.get(&format!("/api/posts?{query}")).await.each("id");
    assert_eq!(
        [ids("authorId=1").await, ids("tag=DRINK").await, ids("q=about+cafe").await],
        [[2], [2], [1]]
    );
    assert_eq!(ids("createdAfter=2020-01-01&createdBefore=2999-01-01").await, [2, 1]);
    assert_eq!(ids("createdBefore=2020-01-01").await, [0; 0]);
    assert_eq!(
        app.get("/api/posts/tags").await.ok(),
        json!([{ "tag": "food", "count": 2 }, { "tag": "drink", "count": 1 }])
    );
}

#[tokio::test]
async fn a_page_of_a_hundred_takes_as_many_sql_calls_as_a_page_of_one() {
    let app = TestApp::start().await;
    at_once(100, |_| app.post("/api/posts", post("T", &["a", "b"]))).await;
    for size in [1, 100] {
        let page = app.get(&format!("/api/posts?size={size}")).await;
        assert_eq!(page.each("tags"), vec![json!(["a", "b"]); size]);
        assert_eq!(app.logged(&page).await["sqlCalls"], 2);
    }
}

#[tokio::test]
async fn a_large_page_streams_in_its_order_with_its_totals() {
    let app = TestApp::start().await;
    for n in 0..46 {
        app.create(
            "/api/posts",
            json!({ "title": format!("{}", n % 10), "content": "🌱".repeat(100_000) }),
        )
        .await;
    }
    let page = app.get("/api/posts?size=45&sort=title,desc").await;
    page.assert_has(
        json!({ "totalElements": 46, "numberOfElements": 45, "totalPages": 2, "last": false }),
    );
    assert_eq!(page.each("id")[..6], [40, 30, 20, 10, 39, 29]);
    assert_eq!(app.get("/api/posts?size=45&page=1").await.each("id"), [1]);
}

#[tokio::test]
async fn any_number_of_tags_is_given_whole_or_up_to_a_limit() {
    let app = TestApp::start().await;
    let tagged = |n: usize| json!({ "title": "T", "content": "C", "tags": (0..20).map(|tag| format!("{:04}", (n * 20 + tag) % 4100)).collect::<Vec<_>>() });
    for n in 0..206 {
        app.create("/api/posts", tagged(n)).await;
    }
    let all = app.get("/api/posts/tags").await;
    assert_eq!(all.each("tag"), (0..4100).map(|tag| format!("{tag:04}")).collect::<Vec<_>>());
    assert_eq!(all.header("content-length"), "");
    assert_eq!(app.get("/api/posts/tags?limit=21").await.each("count")[19..], [2, 1]);
    app.get("/api/posts/tags?limit=0").await.assert_parameter("'limit'");
}

#[tokio::test]
async fn a_users_posts_are_theirs_alone_and_public() {
    let app = TestApp::prod().await;
    let (ann, bob) = (app.user().await, app.user().await);
    for (author, title) in [(&ann, "One"), (&bob, "Two"), (&ann, "Three")] {
        author.create("/api/posts", json!({ "title": title, "content": "Text" })).await;
    }
    let path = format!("/api/users/{}/posts", ann.id);
    assert_eq!(app.get(&path).await.each("title"), ["Three", "One"]);
    assert_eq!(
        app.get(&format!("/api/v1/users/{}/posts/?q=one", ann.id)).await.each("title"),
        ["One"]
    );
    app.get("/api/users/x/posts").await.assert_parameter("id");
    ann.delete(&format!("/api/users/{}", ann.id)).await.ok();
    app.get(&path).await.assert_error(404, "USER_NOT_FOUND");
}
