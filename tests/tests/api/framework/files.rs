//! A resource's files.

use sprig_tests::*;

use super::{showcase, with_an_animal};

const PHOTO: &str = "/animals/1/photo";

#[tokio::test]
async fn a_file_is_served_so_that_no_browser_runs_it() {
    let app = showcase().start().await;
    let ann = with_an_animal(&app).await;
    let page = "<script>alert(1)</script>";
    let stored = ann
        .request("PUT", &format!("{PHOTO}?name=../%22%C3%A9%0D%0A.html"))
        .body("text/html", page)
        .await;
    stored.assert_has(json!({ "version": 2, "photo": { "name": "\"é.html", "mediaType": "text/html", "size": 25 } }));
    let file = ann.get(PHOTO).await;
    assert_eq!(
        (file.text().as_str(), file.header("content-type")),
        (page, "application/octet-stream")
    );
    assert_eq!(file.header("content-disposition"), "attachment; filename*=UTF-8''%22%C3%A9.html");
    assert!(file.header("content-security-policy").contains("sandbox"));
    ann.get(PHOTO).header("if-none-match", file.header("etag")).await.assert_status(304);

    let form = "--b\r\nContent-Disposition: form-data; name=\"file\"; filename=\"a.png\"\r\nContent-Type: image/png\r\n\r\nPNG\r\n--b--\r\n";
    ann.request("PUT", PHOTO).body("multipart/form-data; boundary=b", form).await.ok();
    assert_eq!(ann.get(PHOTO).await.header("content-type"), "image/png");
}

#[tokio::test]
async fn a_file_has_a_limit_and_its_rows_access_and_goes_with_it() {
    let app = showcase().start().await;
    let (ann, bob) = (with_an_animal(&app).await, app.user().await);
    let upload = |user: &User, size| user.request("PUT", PHOTO).body("image/png", vec![1; size]);
    ann.get(PHOTO).await.assert_error(404, "FILE_NOT_FOUND");
    ann.delete(PHOTO).await.assert_error(404, "FILE_NOT_FOUND");
    upload(&ann, 1001).await.assert_error(413, "PAYLOAD_TOO_LARGE").assert_says("1000 bytes");
    upload(&ann, 0).await.assert_says("missing");
    upload(&ann, 1000).header("if-match", "\"7\"").await.assert_status(412);
    upload(&ann, 1000).await.ok();
    for request in [bob.get(PHOTO), bob.delete(PHOTO), upload(&bob, 1)] {
        request.await.assert_error(404, "ANIMAL_NOT_FOUND");
    }
    ann.delete(PHOTO).await.assert_status(204);
    ann.get("/animals/1").await.assert_has(json!({ "photo": null }));
    upload(&ann, 1).await.ok();
    ann.delete("/animals/1").await.assert_status(204);
    assert_eq!(app.number("SELECT count(*) FROM app_animals_files").await, 0);
}
