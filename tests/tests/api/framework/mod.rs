//! What an app can declare, through `tests/showcase` beside the stock components.

mod cache;
mod files;
mod inputs;
mod jobs;
mod requests;
mod resources;

use sprig_tests::*;

pub fn showcase() -> Setup {
    let setup = of_test_component("showcase").with("jwt_secret", JWT_SECRET);
    setup
        .with("jobs_token", JOBS_TOKEN)
        .with("admin_email", ADMIN_EMAIL)
        .with("admin_password", PASSWORD)
}

fn slot(name: &str) -> Value {
    json!({ "slot": name })
}

/// A user who has the keeper 1 and its animal 1.
async fn with_an_animal(app: &TestApp) -> User {
    let user = app.user().await;
    user.create("/keepers", json!({ "name": "Ann", "email": "ann@example.com" })).await;
    user.create("/animals", json!({ "name": "Rex", "keeperId": 1 })).await;
    user
}
