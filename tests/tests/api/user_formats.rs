//! Users in XML and multipart, and their avatars.

use sprig_tests::*;

pub const PNG: &[u8] = b"\x89PNG\r\n\x1a\n\0\0\r\n--\xff";
const XML: &str = "application/xml";
const ANN: &[u8] = br#"{"name": "Ann", "email": "ann@example.com"}"#;

fn multipart(request: Request, boundary: &str, parts: &[(&str, &[u8])]) -> Request {
    let head = |name| {
        format!(
            "--{boundary}\r\nContent-Disposition: form-data; name=\"{name}\"; filename=\"é.bin\"\r\n\r\n"
        )
    };
    let parts =
        parts.iter().flat_map(|(name, content)| [head(name).as_bytes(), content, b"\r\n"].concat());
    request.body(
        &format!("multipart/form-data; boundary={boundary}"),
        parts.chain(format!("--{boundary}--\r\n").into_bytes()).collect::<Vec<_>>(),
    )
}

#[tokio::test]
async fn markup_in_a_name_stays_text_both_ways() {
    let app = TestApp::start().await;
    let xml = "<user>\n <name>A &lt;b&gt; &amp; <![CDATA[<c>]]>&#233;</name><email>a@example.com</email><age> 30 </age><phone/></user>";
    app.request("POST", "/api/users")
        .body(XML, xml)
        .await
        .assert_has(json!({ "name": "A <b> & <c>é", "age": 30, "phone": null }));

    let read = app.get("/api/users/1").header("accept", XML).await;
    assert!(read.text().contains("<name>A &lt;b&gt; &amp; &lt;c&gt;é</name>"), "{read}");
    assert_ne!(read.header("etag"), app.get("/api/users/1").await.header("etag"));
    let sent_back = app
        .request("PUT", "/api/users/1")
        .body("text/xml", read.bytes.clone())
        .header("if-match", read.header("etag"));
    sent_back.await.assert_has(json!({ "name": "A <b> & <c>é" }));
    assert!(app.get("/api/users").header("accept", XML).await.text().contains("<content><user>"));
}

#[tokio::test]
async fn xml_is_read_in_the_encoding_that_it_declares() {
    let app = TestApp::start().await;
    let latin = b"<?xml version='1.0' encoding='ISO-8859-1'?><user><name>Jos\xe9</name><email>j@example.com</email></user>";
    app.request("POST", "/api/users").body(XML, latin).await.assert_has(json!({ "name": "José" }));
}

#[tokio::test]
async fn a_dtd_and_broken_xml_are_refused() {
    let app = TestApp::start().await;
    for (xml, words) in [
        (
            "<!DOCTYPE user [<!ENTITY x 'Ann'>]><user><name>&x;</name></user>",
            "a DTD is not allowed",
        ),
        ("<user><name>&x;</name></user>", "unknown entity"),
        ("<user>\n<name>Ann</nome></user>", "line 2"),
        ("<user><name>A <b>B</b></name></user>", "&lt;"),
        ("<user><name>Ann</name>", "one root element"),
        ("", "one root element"),
    ] {
        app.request("POST", "/api/users")
            .body(XML, xml)
            .await
            .assert_error(400, "MALFORMED_REQUEST")
            .assert_says(words);
    }
    let mistyped = app
        .request("POST", "/api/users")
        .body(XML, "<user><name>Ann</name><age>old</age></user>")
        .await;
    mistyped.assert_violations(&["email: Email is required", "age: must be a whole number"]);
}

#[tokio::test]
async fn a_multipart_create_stores_both_parts_or_neither() {
    let app = TestApp::start().await;
    let create = |boundary, parts| {
        multipart(app.request("POST", "/api/users").header("idempotency-key", "k"), boundary, parts)
    };
    create("a", &[("user", ANN), ("avatar", b"<svg/>")])
        .await
        .assert_error(415, "UNSUPPORTED_MEDIA_TYPE");
    create("a", &[("avatar", PNG)]).await.assert_status(400).assert_says("no part named 'user'");
    app.request("POST", "/api/users")
        .body("multipart/form-data; boundary=a", "--a\r\n")
        .await
        .assert_status(400);
    for boundary in ["first", "retry"] {
        create(boundary, &[("avatar", PNG), ("user", ANN)])
            .await
            .assert_status(201)
            .assert_has(json!({ "id": 1 }));
    }
    assert_eq!(app.get("/api/users/1/avatar").await.bytes, PNG);
}

#[tokio::test]
async fn an_avatar_is_told_by_its_content_and_replaces_the_last() {
    let app = TestApp::start().await;
    app.request("POST", "/api/users").body("application/json", ANN).await.ok();
    let (avatar, largest) =
        ("/api/users/1/avatar", [b"\xff\xd8\xff".as_slice(), &[0; 999_997]].concat());
    let put = || app.request("PUT", avatar);
    app.get(avatar).await.assert_error(404, "AVATAR_NOT_FOUND");
    for (upload, media_type) in [
        (put().body("image/png", largest.clone()), "image/jpeg"),
        (multipart(put(), "b", &[("avatar", b"RIFF\0\0\0\0WEBPVP8 ")]), "image/webp"),
    ] {
        upload.await.assert_status(204);
        assert_eq!(app.get(avatar).await.header("content-type"), media_type);
    }
    put().body("image/png", "<script>").await.assert_error(415, "UNSUPPORTED_MEDIA_TYPE");
    put()
        .body("image/jpeg", [largest, vec![0]].concat())
        .await
        .assert_error(413, "PAYLOAD_TOO_LARGE")
        .assert_says("1 MB");
    app.until_keys("avatars/", 1).await;
    app.delete(avatar).await.assert_status(204);
    app.until_keys("avatars/", 0).await;
}

#[tokio::test]
async fn a_patch_takes_either_part_or_both_and_writes_all_or_nothing() {
    let app = TestApp::start().await;
    let path = app.create("/api/users", json!({ "name": "Ann", "email": "ann@example.com" })).await;
    let patch = |parts: &[(&str, &[u8])]| {
        let part = |(name, content): &(&str, &[u8])| {
            [
                format!("--b\r\nContent-Disposition: form-data; name={name}\r\n\r\n").as_bytes(),
                content,
                b"\r\n",
            ]
            .concat()
        };
        let body: Vec<u8> = parts.iter().flat_map(part).chain(*b"--b--").collect();
        app.request("PATCH", &path).body("multipart/form-data; boundary=b", body)
    };
    patch(&[("user", br#"{"age": 3}"#), ("avatar", PNG)])
        .await
        .assert_violation("age", "Age must be at least 18");
    patch(&[("user", br#"{"age": 40}"#), ("avatar", b"text")])
        .await
        .assert_error(415, "UNSUPPORTED_MEDIA_TYPE");
    patch(&[("other", b"")]).await.assert_error(400, "MALFORMED_REQUEST");
    app.get(&format!("{path}/avatar")).await.assert_status(404);

    patch(&[("user", br#"{"age": 30}"#), ("avatar", PNG)])
        .await
        .assert_has(json!({ "name": "Ann", "age": 30 }));
    patch(&[("avatar", PNG)]).await.assert_has(json!({ "age": 30 }));
    patch(&[("user", b"<user><age>31</age></user>")]).await.assert_has(json!({ "age": 31 }));
    assert_eq!(app.get(&format!("{path}/avatar")).await.bytes, PNG);
    app.until_keys("avatars/", 1).await;
}
