//! What an app can declare, through `tests/showcase` beside the stock components.

mod cache;
mod inputs;
mod requests;

use sprig_tests::*;

fn showcase() -> Setup {
    let setup = Setup::of(in_repo("tests/showcase/spin.toml")).with("jwt_secret", JWT_SECRET);
    setup.with("admin_email", ADMIN_EMAIL).with("admin_password", PASSWORD)
}

fn slot(name: &str) -> Value {
    json!({ "slot": name })
}
