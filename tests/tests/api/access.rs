//! Calls every operation as each kind of caller, and compares with `tests/access.txt`.
//!
//! A request is made from the OpenAPI document's examples, and an `{id}` by posting to the collection,
//! so a plain resource needs nothing here but its rows in the table.

use std::cell::Cell;
use std::collections::BTreeMap;

use sprig_tests::spec::{DOCUMENT, example, items, operations};
use sprig_tests::*;

use crate::shop::Shop;
use crate::user_formats::PNG;

const CALLERS: [&str; 4] = ["nobody", "other", "owner", "admin"];

/// Whether a path is of a resource that `sprig new` has added.
fn is_generated(path: &str) -> bool {
    path.split('/').nth(2).is_some_and(|name| {
        in_repo(&format!("components/{name}/migrations/0001_create.sql")).exists()
    })
}

struct World {
    shop: Shop,
    other: User,
    serial: Cell<u32>,
}

impl World {
    /// The example body of an operation, with a name and an email that are new.
    fn body(&self, method: &str, pattern: &str) -> Option<Value> {
        let mut body = example(
            DOCUMENT["paths"][pattern][method.to_lowercase()]
                .pointer("/requestBody/content/application~1json/schema")?,
        );
        let serial = self.serial.replace(self.serial.get() + 1);
        for field in ["name", "email"] {
            if let Some(Value::String(text)) = body.get_mut(field) {
                text.insert_str(0, &serial.to_string());
            }
        }
        Some(body)
    }

    /// Makes what `pattern` names, as `owner` where a user can, and returns its id.
    async fn subject(&self, method: &str, pattern: &str, owner: &User) -> Value {
        let admin = &self.shop.admin;
        let (collection, action) = pattern.split_once("/{id}").unwrap();
        let (maker, collection) = match collection {
            "/api/users" => {
                owner
                    .request("PUT", &format!("/api/users/{}/avatar", owner.id))
                    .body("image/png", PNG)
                    .await
                    .ok();
                return json!(owner.id);
            }
            "/api/notifications" => return owner.get(collection).await.each("id")[0].clone(),
            "/api/auth/sessions" => {
                let another = self.shop.app.sign_in(&owner.email).await;
                return another.get(collection).await.each("id")[0].clone();
            }
            "/api/jobs" => {
                let dead =
                    "INSERT INTO sprig_jobs (kind, status) VALUES ('lost', 'DEAD') RETURNING id";
                return self.shop.app.number(dead).await.into();
            }
            "/api/products" => (admin, collection),
            "/widget" => (owner, "/widgets"),
            _ => (owner, collection),
        };
        let body = if is_generated(collection) {
            maker.sample(collection).await
        } else {
            self.body("POST", collection).unwrap()
        };
        let id = maker.post(collection, body).await.ok()["id"].clone();
        let steps: &[&str] = match (collection, method, action) {
            ("/api/orders", "DELETE", _) => &["cancel"],
            ("/api/orders", _, "/ship") => &["pay"],
            ("/api/orders", _, "/deliver") => &["pay", "ship"],
            _ => &[],
        };
        for step in steps {
            admin.post(&format!("/api/orders/{id}/{step}"), json!({ "accountId": 1 })).await.ok();
        }
        id
    }

    async fn call(&self, method: &str, pattern: &str, caller: &str) -> Answer {
        let Shop { app, admin, customer } = &self.shop;
        // These end a user or a sign-in, so each call gets its own.
        let spent = matches!(
            (method, pattern),
            ("DELETE", "/api/users/{id}")
                | (_, "/api/auth/logout" | "/api/auth/password" | "/api/auth/refresh")
        );
        let fresh = if spent { Some(app.user().await) } else { None };
        let owner = fresh.as_ref().unwrap_or(customer);
        let client: &Client = match caller {
            "nobody" => app,
            "admin" if spent && method == "POST" => {
                admin
                    .put(&format!("/api/users/{}/role", owner.id), json!({ "role": "ADMIN" }))
                    .await
                    .ok();
                owner
            }
            "other" if spent && method == "POST" => owner,
            "other" => &self.other,
            "owner" => owner,
            _ => admin,
        };

        let mut path = pattern.to_owned();
        if pattern.contains("{id}") {
            path = path.replace("{id}", &self.subject(method, pattern, owner).await.to_string());
        }
        if let Some(comments) = path.strip_suffix("/{commentId}") {
            path = owner.create(comments, json!({ "content": "Hi" })).await;
        }
        for parameter in items(&DOCUMENT["paths"][pattern][method.to_lowercase()]["parameters"])
            .filter(|parameter| parameter["required"] == true)
        {
            let (name, value) = (
                parameter["name"].as_str().unwrap(),
                example(&parameter["schema"]).to_string().replace('"', ""),
            );
            path = if parameter["in"] == "query" {
                format!("{path}?{name}={value}")
            } else {
                path.replace(&format!("{{{name}}}"), &value)
            };
        }

        if pattern.ends_with("/events") {
            path += "?follow=false";
        }

        let request = client.request(method, &path).header("if-match", "*");
        let body = match (method, pattern) {
            ("PUT", "/api/users/{id}/avatar") => return request.body("image/png", PNG).await,
            ("POST", "/account/reset") => {
                return request.body("application/x-www-form-urlencoded", "").await;
            }
            _ if pattern.ends_with("/import") => return request.body("text/csv", "id").await,
            ("PUT", _) if is_generated(pattern) && !pattern.ends_with('}') => {
                return request.body("image/png", PNG).await;
            }
            ("POST" | "PUT", _) if is_generated(pattern) && caller != "nobody" => {
                client.sample(pattern.trim_end_matches("/{id}")).await
            }
            ("DELETE", "/api/tasks/bulk") => {
                json!([self.subject(method, "/api/tasks/{id}", owner).await])
            }
            (_, "/api/auth/login" | "/api/login") => {
                json!({ "email": self.other.email, "password": PASSWORD })
            }
            (_, "/api/auth/refresh") => owner.tokens.clone(),
            (_, "/api/auth/password") => {
                json!({ "currentPassword": PASSWORD, "newPassword": PASSWORD })
            }
            (_, "/api/transfer") => {
                json!({ "fromAccount": "wallet", "toAccount": "rent", "amount": 1 })
            }
            (_, "/api/orders/{id}/pay") => json!({ "accountId": 1 }),
            _ => self.body(method, pattern).unwrap_or_default(),
        };
        if body.is_null() { request.await } else { request.json(body).await }
    }
}

#[tokio::test]
async fn every_operation_admits_exactly_whom_the_table_says() {
    let text = std::fs::read_to_string(in_repo("tests/access.txt")).unwrap();
    let rows = text
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with('#'))
        .map(|line| line.split_whitespace().collect::<Vec<_>>());
    let table: BTreeMap<_, _> =
        rows.map(|row| ((row[4].to_owned(), row[5]), row[..4].to_vec())).collect();
    let missing: Vec<_> = operations(&DOCUMENT)
        .map(|(method, path, _)| (method, path))
        .filter(|operation| !table.contains_key(operation))
        .collect();
    assert!(missing.is_empty(), "add these to tests/access.txt: {missing:?}");

    let shop = Shop::open(Setup::prod()).await;
    shop.admin.patch("/api/products/1", json!({ "stock": 1000, "price": 1 })).await.ok();
    shop.admin.create("/api/accounts", json!({ "name": "rent" })).await;
    let world = World { other: shop.app.user().await, shop, serial: Cell::new(0) };
    for ((method, pattern), statuses) in &table {
        for (caller, status) in CALLERS.iter().zip(statuses) {
            let answer = world.call(method, pattern, caller).await;
            assert_eq!(answer.status.to_string(), *status, "as {caller}: {answer}");
        }
    }
    for list in ["/api/orders?size=1000", "/api/notifications?size=1000"] {
        let page = world.other.get(list).await;
        let owners = [page.each("customerId"), page.each("userId")].concat();
        assert!(owners.iter().all(|owner| owner.is_null() || *owner == world.other.id), "{page}");
    }
}
