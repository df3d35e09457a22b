//! Each screen, light on a desktop and dark on a phone: axe-core finds nothing, and nothing is wider than the screen.

use sprig_tests::process::until;
use sprig_tests::*;

use crate::{shop, visit};

const SCREENS: [(&str, (u32, u32), &str); 2] =
    [("desktop", (1280, 760), "light"), ("phone", (390, 780), "dark")];

async fn inspect(browser: &Browser, name: &str) {
    let is_busy = "return Boolean(document.querySelector('[aria-busy=true]')) || /Loading…|Counting…/.test(document.body.innerText)";
    until(name, async || (browser.run(is_busy, json!([])).await == false).then_some(())).await;
    for (device, size, scheme) in SCREENS.into_iter().rev() {
        browser.pretend(size, scheme).await;
        assert_eq!(browser.inaccessible().await, json!([]), "{name} on a {device}");
        let overflow = "return [document.documentElement, ...document.querySelectorAll('dialog')].some((one) => one.scrollWidth > one.clientWidth)";
        assert_eq!(browser.run(overflow, json!([])).await, false, "{name} on a {device}");
        if let Some(folder) = path_in("SCREENSHOTS") {
            std::fs::write(folder.join(format!("{name}-{device}.png")), browser.screenshot().await)
                .unwrap();
        }
    }
}

async fn fill_the_shop(app: &TestApp, admin: &User) {
    admin.post("/api/accounts/1/deposits", json!({ "amount": 5000 })).await.ok();
    for (name, price) in
        [("Boston fern", "24.50"), ("Terracotta pot", "8.90"), ("Pruning shears", "31.00")]
    {
        admin.create("/api/products", json!({ "name": name, "price": price, "stock": 200, "supplierEmail": "nursery@example.com" })).await;
    }
    let (customers, mut dice) =
        (["Corner Café", "City Library", "Harbour Hotel", "Walk-in", "Riverside School"], Dice(15));
    for id in 1..=30 {
        let items = [2, 3 + id % 2]
            .map(|product| json!({ "productId": product, "quantity": 1 + dice.roll(4) }));
        let order = json!({ "customerName": customers[dice.roll(5) as usize], "items": items, "accountId": (id % 7 != 0).then_some(1) });
        admin.create("/api/orders", order).await;
        let steps: &[&str] =
            [&[][..], &["ship"], &["ship", "deliver"], &["ship", "deliver"], &["cancel"]][id % 5];
        for step in steps.iter().filter(|_| id % 7 != 0) {
            admin.request("POST", &format!("/api/orders/{id}/{step}")).await.ok();
        }
    }
    app.sql("UPDATE orders SET reserved_at = created_at, created_at = created_at - (30 - id) * (75 - id) * 500000").await.unwrap();
    app.sql("INSERT INTO sprig_jobs (kind, status) VALUES ('sprig.webhook', 'DEAD')")
        .await
        .unwrap();
    admin
        .create("/api/tasks", json!({ "title": "Water the plants", "dueDate": "2027-01-15" }))
        .await;
    admin.post("/api/auth/keys", json!({ "name": "Nightly export", "readOnly": true })).await.ok();
}

#[tokio::test]
#[ignore = "needs the test tools"]
async fn every_screen_is_accessible_and_fits() {
    let (app, admin) = shop().await;
    fill_the_shop(&app, &admin).await;
    let browser = Browser::signed_in(&app, ADMIN_EMAIL).await;
    // A name, a place, what is pressed there, and what then shows.
    let tour: [(&str, &str, &[&str], &str); 11] = [
        ("overview", "?chart=orders", &[], "30 in the last"),
        ("table", "r/orders?total[gte]=40", &[], "Live"),
        ("filter", "r/orders", &["Filter"], "Add a filter"),
        ("empty", "r/posts", &[], "No posts yet"),
        ("record", "r/orders/2", &[], "Till"),
        ("nested", "r/accounts/1", &[], "Refund"),
        ("violations", "r/orders", &["New order", "Create"], "Customer name is required"),
        ("edit", "r/tasks/1", &["Edit"], "Edit task"),
        ("delete", "r/products/2", &["Delete"], "cannot be undone"),
        ("error", "r/users/99", &[], "Request id"),
        ("account", "account", &[], "Nightly export"),
    ];
    for (name, place, presses, words) in tour {
        visit(&browser, &app, "nowhere").await;
        browser.wait_for("h1", "Not found").await;
        visit(&browser, &app, place).await;
        for button in presses {
            browser.press(button).await;
        }
        browser.wait_for("main", words).await;
        inspect(&browser, name).await;
    }

    visit(&browser, &app, "r/products/1").await;
    browser.press("Edit").await;
    browser.fill("price", "21.50").await;
    admin.patch("/api/products/1", json!({ "price": 18, "stock": 4 })).await.ok();
    browser.press("Save").await;
    browser.wait_for("dialog", "Someone else").await;
    inspect(&browser, "conflict").await;
    for words in ["Close", "Products", "Import CSV"] {
        browser.press(words).await;
    }
    browser.upload("products.csv", b"name,price\nRake,12\n,3\nHoe,free\n").await;
    browser.wait_for("dialog", "Mend these lines").await;
    inspect(&browser, "import").await;
    browser.press("Close").await;

    browser.pretend(SCREENS[1].1, "dark").await;
    browser.press("Menu").await;
    inspect(&browser, "menu").await;
    browser.press("Sign out").await;
    browser.wait_for("h1", "Sign in").await;
    inspect(&browser, "sign-in").await;
    assert_eq!(browser.errors().await, [""; 0]);
}
