//! Users, in JSON.

use sprig_tests::*;

use crate::shop::Shop;
use crate::user_formats::PNG;

#[tokio::test]
async fn a_user_is_kept_with_who_made_and_changed_them() {
    let app = TestApp::prod().await;
    let admin = app.admin().await;
    let new = json!({ "name": "Ann", "email": "Ann@example.com", "age": 30, "mobile": "+1 (202) 555-0100", "password": PASSWORD });
    let path = admin.create("/api/users", new).await;
    let ann = app.sign_in("ann@example.com").await;
    ann.get(&path).await.assert_has(json!({ "email": "Ann@example.com", "phone": "+12025550100", "createdBy": admin.id, "lastModifiedBy": admin.id }));

    let patched = ann
        .patch(
            &path,
            json!({ "fullName": "Anne", "age": null, "role": "ADMIN", "loyaltyPoints": 5 }),
        )
        .await;
    patched.assert_has(json!({ "name": "Anne", "age": null, "phone": "+12025550100", "role": "USER", "loyaltyPoints": 0, "lastModifiedBy": ann.id }));
    let replaced = ann.put(&path, json!({ "name": "Ann", "email": "new@example.com", "role": "ADMIN", "password": "ignored 123" })).await;
    replaced.assert_has(json!({ "phone": null, "role": "USER" }));
    app.sign_in("new@example.com")
        .await
        .patch(&path, json!({ "email": ADMIN_EMAIL.to_uppercase() }))
        .await
        .assert_error(409, "DUPLICATE");
}

#[tokio::test]
async fn each_rule_of_a_user_has_its_message() {
    let app = TestApp::start().await;
    app.post("/api/users", json!({ "age": 17, "phone": "call me" })).await.assert_violations(&[
        "name: Name is required",
        "email: Email is required",
        "age: Age must be at least 18",
        "phone: Invalid phone number",
    ]);
    for email in [
        "ann",
        "ann@",
        "@example.com",
        "a b@example.com",
        "a@b@example.com",
        "ann@example",
        "ann@example..com",
    ] {
        app.post("/api/users", json!({ "name": "A", "email": email, "age": 121 }))
            .await
            .assert_violations(&[
                "name: Name must be between 2 and 100 characters",
                "email: Email must be valid",
                "age: Age must be at most 120",
            ]);
    }
}

#[tokio::test]
async fn users_are_filtered() {
    let app = TestApp::start().await;
    for (name, email) in
        [("José", "jose@a.example"), ("Josie", "josie@B.example"), ("Zed", "zed@sub.a.example")]
    {
        app.create("/api/users", json!({ "name": name, "email": email })).await;
    }
    let ids = async |query| app.get(&format!("/api/users?{query}")).await.each("id");
    assert_eq!(ids("sort=name,desc").await, [3, 2, 1]);
    assert_eq!(ids("name=JOSE").await, [1]);
    assert_eq!(ids("email=Josie@b.example").await, [2]);
    assert_eq!(ids("domain=A.example").await, [1]);
    assert_eq!(ids("createdAfter=2020-01-01&size=1").await, [1]);
    assert_eq!(ids("createdAfter=2999-01-01").await, [0; 0]);
}

#[tokio::test]
async fn the_last_administrator_stays_even_in_a_race() {
    let app = TestApp::prod().await;
    let (first, second) = (app.admin().await, app.user().await);
    let set_role = |by: &User, of: &User, role| {
        by.put(&format!("/api/users/{}/role", of.id), json!({ "role": role }))
    };
    set_role(&first, &first, "USER").await.assert_error(409, "CONFLICT");
    first.delete(&format!("/api/users/{}", first.id)).await.assert_error(409, "CONFLICT");
    set_role(&first, &second, "owner").await.assert_violation("role", "must be one of USER, ADMIN");

    set_role(&first, &second, "admin").await.ok();
    let answers =
        at_once(2, |n| set_role([&first, &second][n], [&first, &second][n], "USER")).await;
    assert_eq!(tally(&answers), [(200, 1), (409, 1)]);
}

#[tokio::test]
async fn deleting_a_user_leaves_no_orphan_and_keeps_the_money() {
    let shop = Shop::open(Setup::prod()).await;
    let Shop { app, admin, customer, .. } = &shop;
    let (user, post) = (
        format!("/api/users/{}", customer.id),
        json!({ "title": "T", "content": "C", "tags": ["t"] }),
    );
    let order = shop.order(1, json!({ "accountId": 1 })).await.header("location").to_owned();
    customer.post("/api/tasks", json!({ "title": "T" })).header("idempotency-key", "k").await.ok();
    customer.request("PUT", &format!("{user}/avatar")).body("image/png", PNG).await.ok();
    customer.create("/api/posts", post.clone()).await;
    let admins_post = admin.create("/api/posts", post).await;
    customer.create(&format!("{admins_post}/comments"), json!({ "content": "Hi" })).await;

    customer.delete(&user).await.assert_status(204);
    for table in ["tasks", "task_counts", "comments", "notifications", "idempotency_keys"] {
        assert_eq!(app.number(&format!("SELECT count(*) FROM {table}")).await, 0, "{table}");
    }
    app.until_keys("avatars/", 0).await;
    assert_eq!(admin.get("/api/posts").await.each("commentCount"), [0]);
    admin.get(&order).await.assert_has(json!({ "customerId": null, "status": "PAID" }));
    admin.request("POST", &format!("{order}/cancel")).await.ok();
    admin
        .get("/api/accounts/1")
        .await
        .assert_has(json!({ "ownerId": null, "balance": crate::shop::money("1000.00") }));
}
