//! Signing in through an OpenID Connect provider.

use std::process::Command;
use std::sync::{Arc, Mutex};

use base64::prelude::*;
use sprig_tests::mock::{Call, Mock, Reaction};
use sprig_tests::process::{Process, run};
use sprig_tests::*;

use crate::recovery::Scene;

fn exchange(app: &TestApp, token: &str) -> Request {
    app.post("/api/auth/exchange", json!({ "idToken": token }))
}

async fn profile(app: &TestApp, token: &str) -> Answer {
    let tokens = exchange(app, token).await.ok();
    app.get("/api/auth/profile")
        .header("authorization", &format!("Bearer {}", tokens["token"].as_str().unwrap()))
        .await
}

/// oidc-provider-mock.
struct Provider {
    url: String,
    _process: Process,
}

impl Provider {
    async fn start() -> Self {
        let mut server = Command::new(tool("python"));
        let mut process = Process::spawn(
            server.arg(in_repo("tests/tools/serve_oidc.py")).env("AUTHLIB_INSECURE_TRANSPORT", "1"),
        );
        Self { url: process.announced("Serving ").await, _process: process }
    }

    fn setup(&self) -> Setup {
        Setup::prod().with("oidc_issuer", &self.url).with("oidc_audience", "other-app, shop")
    }

    /// Goes through the code flow as `client`, for a person with these claims.
    async fn id_token(&self, client: &str, subject: &str, claims: Value) -> String {
        const FORM: &str = "application/x-www-form-urlencoded";
        let (provider, back) =
            (Client::new(self.url.clone(), false), "redirect_uri=http://127.0.0.1/back");
        provider.put(&format!("/users/{subject}"), claims).await.ok();
        let ask = format!(
            "/oauth2/authorize?client_id={client}&{back}&response_type=code&scope=openid+email+profile"
        );
        let granted = provider.request("POST", &ask).body(FORM, format!("sub={subject}")).await;
        let code = granted.header("location").split_once("code=").unwrap().1;
        let trade = provider
            .request("POST", "/oauth2/token")
            .body(FORM, format!("grant_type=authorization_code&code={code}&{back}"));
        let basic = format!("Basic {}", BASE64_STANDARD.encode(format!("{client}:any")));
        trade.header("authorization", &basic).await.ok()["id_token"].as_str().unwrap().into()
    }
}

#[tokio::test]
#[ignore = "needs the test tools"]
async fn a_person_gets_one_account_whatever_their_address_becomes() {
    let provider = Provider::start().await;
    let app = provider.setup().start().await;
    let claims = |email| json!({ "email": email, "email_verified": true, "name": "Ann Example" });
    let token = provider.id_token("shop", "ann", claims("ann@example.com")).await;
    let first = profile(&app, &token).await;
    first.assert_has(json!({ "name": "Ann Example", "email": "ann@example.com", "emailVerified": true, "role": "USER" }));
    let later = provider.id_token("shop", "ann", claims("moved@example.com")).await;
    assert_eq!(profile(&app, &later).await.ok(), first.ok());
    let tokens = exchange(&app, &token).await.ok();
    app.post("/api/auth/refresh", tokens.clone()).await.ok();

    exchange(&app, &provider.id_token("stranger", "ann", claims("ann@example.com")).await)
        .await
        .assert_says("another audience");
    exchange(&app, &provider.id_token("shop", "bob", json!({})).await)
        .await
        .assert_says("no email address");
    assert!(!app.process.output().contains(&token));

    app.admin().await.delete(&format!("/api/users/{}", first.json["id"])).await.ok();
    app.get("/api/tasks")
        .header("authorization", &format!("Bearer {}", tokens["token"].as_str().unwrap()))
        .await
        .assert_status(401);
}

#[tokio::test]
#[ignore = "needs the test tools"]
async fn an_account_is_joined_only_where_both_sides_have_verified_the_address() {
    let provider = Provider::start().await;
    let scene = Scene::open(provider.setup()).await;
    let (app, user) = (&scene.app, scene.app.user().await);
    let token = async |subject, email: &str, is_verified| {
        provider
            .id_token("shop", subject, json!({ "email": email, "email_verified": is_verified }))
            .await
    };
    exchange(app, &token("ann", &user.email, true).await).await.assert_error(409, "DUPLICATE");
    scene.verify(&scene.token(&user.email, "Welcome", 1).await).await.ok();
    exchange(app, &token("ann", &user.email, false).await).await.assert_error(409, "DUPLICATE");
    profile(app, &token("ann", &user.email, true).await).await.assert_has(json!({ "id": user.id }));

    // Someone takes an address before its owner comes, and loses the account when that owner does.
    let squatters = token("squatter", "victim@example.com", false).await;
    profile(app, &squatters).await.assert_has(json!({ "emailVerified": false }));
    scene.reset(&scene.forgot("victim@example.com").await).await.ok();
    exchange(app, &squatters).await.assert_status(409);
}

/// A provider whose published keys a test sets, and its issuer, which has a path.
async fn publishing(keys: Arc<Mutex<Value>>) -> (Mock, String) {
    let mock = Mock::start(move |call: Call| {
        let issuer = format!("http://{}/realms/shop", call.headers["host"]);
        std::future::ready(match call.line.as_str() {
            "GET /realms/shop/.well-known/openid-configuration" => Reaction::Answer(
                200,
                json!({ "issuer": issuer, "jwks_uri": format!("{issuer}/certs") }),
            ),
            "GET /realms/shop/certs" => {
                Reaction::Answer(200, json!({ "keys": *keys.lock().unwrap() }))
            }
            _ => Reaction::Answer(404, json!({})),
        })
    })
    .await;
    let issuer = format!("{}/realms/shop", mock.url);
    (mock, issuer)
}

#[tokio::test]
#[ignore = "needs the test tools"]
async fn tokens_are_checked_with_keys_that_are_cached_and_rotate() {
    let published = Arc::<Mutex<Value>>::default();
    let (mock, issuer) = publishing(published.clone()).await;
    let app =
        Setup::prod().with("oidc_issuer", &issuer).with("oidc_audience", "shop").start().await;
    let claims = |changes: Value| {
        let mut claims = json!({ "iss": issuer, "aud": "shop", "sub": "ann", "exp": 4_000_000_000_u64, "email": "ann@example.com" });
        spec::members(&changes).for_each(|(name, value)| claims[name] = value.clone());
        claims
    };
    let wrong = [
        (json!({ "exp": 1_000_000_000 }), "has expired"),
        (json!({ "nbf": 3_900_000_000_u64 }), "not valid yet"),
        (json!({ "iss": "https://evil.example" }), "another issuer"),
        (json!({ "aud": ["shop", "evil"], "azp": "evil" }), "another audience"),
        (json!({ "sub": "" }), "no subject"),
    ];
    let good = ["rsa", "ec", "next", "weak"].map(|key| json!([key, claims(json!({}))]));
    let wanted: Value = good
        .into_iter()
        .chain(wrong.iter().map(|(changes, _)| json!(["ec", claims(changes.clone())])))
        .collect();
    let signed = run(Command::new(tool("python"))
        .arg(in_repo("tests/tools/sign_tokens.py"))
        .arg(wanted.to_string()));
    let signed: Value = serde_json::from_str(&signed).unwrap();
    let (keys, token) = (&signed["keys"], |n: usize| signed["tokens"][n].as_str().unwrap());

    exchange(&app, token(0)).await.assert_error(502, "UPSTREAM_ERROR");
    *published.lock().unwrap() = json!([keys["rsa"], keys["ec"], keys["weak"]]);
    for n in [0, 1] {
        exchange(&app, token(n)).await.assert_has(json!({ "tokenType": "Bearer" }));
    }
    for (n, (_, words)) in (4..).zip(&wrong) {
        exchange(&app, token(n)).await.assert_error(401, "UNAUTHORIZED").assert_says(words);
    }
    assert_eq!(mock.calls().len(), 4);

    *published.lock().unwrap() = json!([keys["next"], keys["weak"]]);
    exchange(&app, token(2)).await.ok();
    let ([header, _, signature], [_, others, _]) = ([2, 7]
        .map(|n| <[&str; 3]>::try_from(token(n).split('.').collect::<Vec<_>>()).unwrap()))
    .into();
    let unsigned = format!("{}.{others}.", BASE64_URL_SAFE_NO_PAD.encode(r#"{"alg":"none"}"#));
    for forged in
        [token(0), token(3), &format!("{header}.{others}.{signature}"), &unsigned, "no token"]
    {
        exchange(&app, forged).await.assert_error(401, "UNAUTHORIZED");
    }
    assert!(mock.calls().len() <= 8, "forged tokens do not each cost the provider a call");
}

#[tokio::test]
async fn without_an_issuer_it_is_turned_off() {
    let app = TestApp::prod().await;
    exchange(&app, "a.b.c").await.assert_error(403, "FORBIDDEN").assert_says("oidc_issuer");
    exchange(&app, " ").await.assert_violation("idToken", "ID token is required");
}
