//! The console, in Chromium. With `SCREENSHOTS=DIR`, the tour of its screens leaves a picture of each there.

mod access;
mod records;
mod screens;

use sprig_tests::*;

/// An app in `prod` with a product in stock and a funded account, and its administrator.
async fn shop() -> (TestApp, User) {
    let app = TestApp::prod().await;
    let admin = app.admin().await;
    admin
        .create("/api/products", json!({ "name": "Watering can", "price": 19.99, "stock": 10 }))
        .await;
    admin.create("/api/accounts", json!({ "name": "Till", "balance": 100 })).await;
    (app, admin)
}

async fn visit(browser: &Browser, app: &TestApp, place: &str) {
    browser.go(&format!("{}/console#/{place}", app.url)).await;
}
