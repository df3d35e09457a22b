use sprig_test::*;

#[tokio::test]
async fn the_app_is_up() {
    TestApp::prod().await.get("/health").await.assert_has(json!({ "status": "UP" }));
}
