//! The rate limit, the sign-in throttle, and CORS.

use std::collections::BTreeMap;

use sprig_tests::*;

use crate::auth::basic;

const ORIGIN: &str = "https://app.example.com";

fn guess(client: &Client, email: &str, password: &str) -> Request {
    client.post("/api/auth/login", json!({ "email": email, "password": password }))
}

/// The limit is counted by the clock's seconds, so the log says what each should have admitted.
#[tokio::test]
async fn each_second_admits_the_limit_and_at_most_twice_it_across_components() {
    let app = Setup::prod().with("rate_limit", "20").start().await;
    let (user, bystander) = (app.user().await, app.user().await);
    // The first request to a component would hold the write lock to migrate.
    app.get("/health").await.ok();
    // Signing in has used some of this second.
    app.sql("DELETE FROM rate_limits").await.unwrap();
    let paths = ["/api/tasks", "/api/accounts", "/api/orders", "/api/posts", "/widgets"];
    let answers =
        at_once(300, |n| if n % 30 == 0 { &bystander } else { &user }.get(paths[n % paths.len()]))
            .await;

    let mut seconds = BTreeMap::<_, (u32, u32)>::new();
    for (n, answer) in answers.iter().enumerate() {
        if n % 30 == 0 {
            answer.assert_status(200);
            continue;
        }
        let arrived = app.logged(answer).await["time"].as_str().unwrap()[..19].to_owned();
        let (sent, admitted) = seconds.entry(arrived).or_default();
        (*sent, *admitted) = (*sent + 1, *admitted + u32::from(answer.status == 200));
    }
    for (sent, admitted) in seconds.values() {
        assert!((*sent.min(&20)..=40).contains(admitted), "{seconds:?}");
    }
    let refused = answers.iter().find(|answer| answer.status != 200).unwrap();
    assert_eq!(refused.assert_error(429, "TOO_MANY_REQUESTS").header("retry-after"), "1");
}

#[tokio::test]
async fn old_counters_are_cleared() {
    let app = Setup::prod().with("rate_limit", "100").start().await;
    guess(&app, "a@example.com", "wrong").await.assert_status(401);
    app.sql("UPDATE rate_limits SET second = second - 60").await.unwrap();
    app.sql("UPDATE sign_in_failures SET expires_at = 1").await.unwrap();
    app.get("/api/products").await.ok();
    guess(&app, "b@example.com", "wrong").await.assert_status(401);
    assert_eq!(
        app.number("SELECT count(*) FROM rate_limits WHERE second < unixepoch() - 50").await,
        0
    );
    assert_eq!(app.number("SELECT count(*) FROM sign_in_failures").await, 1);
}

#[tokio::test]
async fn guesses_by_either_method_are_throttled_whatever_address_the_client_claims() {
    let app = TestApp::prod().await;
    for email in [ADMIN_EMAIL, "nobody@example.com"] {
        for n in 0..5 {
            let liar = app
                .with_header("spin-client-addr", &format!("192.0.2.{n}:1"))
                .with_header("x-forwarded-for", &format!("192.0.2.{n}"));
            let attempt = if n % 2 == 0 {
                guess(&liar, email, "wrong")
            } else {
                basic(&liar, email, "wrong").get("/api/tasks")
            };
            attempt.await.assert_status(401);
        }
        guess(&app, email, PASSWORD).await.assert_error(429, "TOO_MANY_REQUESTS");
        basic(&app, email, PASSWORD).get("/api/tasks").await.assert_status(429);
    }
    app.sql("UPDATE sign_in_failures SET expires_at = expires_at - 900000").await.unwrap();
    guess(&app, ADMIN_EMAIL, PASSWORD).await.assert_status(200);
}

#[tokio::test]
async fn guesses_sent_together_learn_no_more_than_guesses_in_turn() {
    let app = TestApp::prod().await;
    let answers = at_once(30, |n| guess(&app, ADMIN_EMAIL, &format!("wrong {n}"))).await;
    let reasons: Vec<_> = answers.iter().map(|answer| &answer.json["detail"]).collect();
    assert_eq!(tally(&answers), [(401, 5), (429, 25)], "{reasons:?}");
}

#[tokio::test]
async fn behind_a_proxy_a_stranger_cannot_lock_the_owner_out() {
    let app = Setup::prod().with("trusted_proxies", "1").start().await;
    let from = |chain: &str| app.with_header("x-forwarded-for", chain);
    for n in 0..5 {
        guess(&from(&format!("192.0.2.1, 2001:db8::{n}")), ADMIN_EMAIL, "wrong")
            .await
            .assert_status(401);
    }
    guess(&from("2001:db8::99"), ADMIN_EMAIL, PASSWORD).await.assert_status(429);
    guess(&from("192.0.2.1"), ADMIN_EMAIL, PASSWORD).await.assert_status(200);
}

#[tokio::test]
async fn errors_carry_the_cors_headers() {
    let app = Setup::prod()
        .with("cors_origins", &format!("http://localhost:5173, {ORIGIN}/"))
        .start()
        .await;
    let page = app.with_header("origin", ORIGIN);
    let admin = page.admin().await;
    app.get("/health").await.ok();
    app.sql("DROP TABLE widgets").await.unwrap();
    let throttled = at_once(6, |_| guess(&page, "a@example.com", "wrong"))
        .await
        .into_iter()
        .max_by_key(|answer| answer.status)
        .unwrap();
    let answers = [
        page.get("/api/tasks").await,
        page.get("/nowhere").await,
        throttled,
        admin.get("/widgets").await,
    ];
    assert_eq!(answers.each_ref().map(|answer| answer.status), [401, 404, 429, 500]);
    for answer in answers {
        assert_eq!(
            [answer.header("access-control-allow-origin"), answer.header("vary")],
            [ORIGIN, "Origin"]
        );
        assert!(answer.header("access-control-expose-headers").contains("X-Request-Id"));
    }
}

#[tokio::test]
async fn a_preflight_needs_no_credentials_and_admits_listed_origins_alone() {
    let preflight = |app: &TestApp, origin| {
        let asking = app
            .with_header("access-control-request-method", "PATCH")
            .with_header("access-control-request-headers", "if-match");
        asking.request("OPTIONS", "/api/tasks/1").header("origin", origin)
    };
    let app = Setup::prod().with("cors_origins", ORIGIN).start().await;
    let allowed = preflight(&app, ORIGIN).await;
    assert_eq!(allowed.assert_status(204).header("access-control-allow-origin"), ORIGIN);
    assert!(allowed.header("access-control-allow-methods").contains("PATCH"));
    assert_eq!(allowed.header("access-control-allow-headers"), "if-match");
    assert_eq!(
        preflight(&app, "https://app.example.com.other.test")
            .await
            .header("access-control-allow-origin"),
        ""
    );
    assert_eq!(
        preflight(&TestApp::prod().await, ORIGIN).await.header("access-control-allow-origin"),
        ""
    );
}
