//! Bodies as people send them, and bodies that are too much.

use sprig_tests::*;
use tokio::io::{AsyncReadExt, AsyncWriteExt};

const JSON: &str = "application/json";
const CAFE: &str = r#"{"title": "Café €"}"#;

fn create(app: &TestApp, media_type: &str, body: impl Into<Vec<u8>>) -> Request {
    app.request("POST", "/api/tasks").body(media_type, body)
}

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

#[tokio::test]
async fn marked_and_declared_encodings_are_read() {
    let app = TestApp::start().await;
    let marked = format!("\u{feff}{CAFE}");
    for (media_type, body) in [
        (JSON, marked.clone().into_bytes()),
        (JSON, utf16(&marked, u16::to_le_bytes)),
        (JSON, utf16(&marked, u16::to_be_bytes)),
        ("application/json; charset=UTF-16LE", utf16(CAFE, u16::to_le_bytes)),
        ("application/json; charset=\"windows-1252\"", b"{\"title\": \"Caf\xe9 \x80\"}".to_vec()),
        ("application/json;charset=ISO-8859-1", b"{\"title\": \"Caf\xe9 \\u20ac\"}".to_vec()),
        ("application/json;charset=iso-8859-15", b"{\"title\": \"Caf\xe9 \xa4\"}".to_vec()),
        ("Application/Vnd.Shop+JSON", CAFE.into()),
        ("", CAFE.into()),
    ] {
        create(&app, media_type, body).await.assert_has(json!({ "title": "Café €" }));
    }
}

#[tokio::test]
async fn what_cannot_be_read_gets_the_cause_and_the_mend() {
    let app = TestApp::start().await;
    for (media_type, body, status, words) in [
        (
            JSON,
            b"{\n\"title\": \"Caf\xe9\"}".to_vec(),
            400,
            "not UTF-8 at line 2 column 14; send UTF-8, or declare the charset",
        ),
        (JSON, utf16(CAFE, u16::to_le_bytes), 400, "UTF-16 without a byte-order mark"),
        (JSON, "{\n  \"title\": }".into(), 400, "line 2 column 12"),
        (JSON, r#"{"title": "\ud800"}"#.into(), 400, "not valid JSON"),
        (JSON, Vec::new(), 400, "missing"),
        (
            "application/x-www-form-urlencoded",
            CAFE.into(),
            415,
            "as a form, which is what curl -d does; send the header 'Content-Type: application/json'",
        ),
        ("application/json; charset=shift_jis", CAFE.into(), 415, "'shift_jis' is not supported"),
    ] {
        create(&app, media_type, body).await.assert_status(status).assert_says(words);
    }
    create(&app, JSON, CAFE).header("content-encoding", "gzip").await.assert_status(415);
}

#[tokio::test]
async fn nesting_and_the_number_of_values_are_limited() {
    let app = TestApp::start().await;
    let nested = |depth: usize| {
        format!(r#"{{"title": "[[[", "x": {}{}}}"#, "[".repeat(depth - 1), "]".repeat(depth - 1))
    };
    create(&app, JSON, nested(64)).await.assert_status(201);
    for depth in [65, 10_000] {
        create(&app, JSON, nested(depth))
            .await
            .assert_error(400, "MALFORMED_REQUEST")
            .assert_says("64 levels");
    }
    app.post("/api/tasks/bulk", json!(vec![0; 60_000]))
        .await
        .assert_error(413, "PAYLOAD_TOO_LARGE")
        .assert_says("50000 values");
}

#[tokio::test]
async fn a_body_of_exactly_the_limit_is_read() {
    let app = TestApp::start().await;
    create(&app, JSON, CAFE.to_owned() + &" ".repeat((1 << 20) - CAFE.len()))
        .await
        .assert_status(201);
    let long = json!({ "title": "T", "description": "🌱".repeat(1000) });
    assert_eq!(app.post("/api/tasks/bulk", json!(vec![long; 1000])).await.each("id").len(), 1000);
}

#[tokio::test]
async fn a_larger_body_is_refused_before_the_rest_is_sent() {
    let app = TestApp::start().await;
    for (path, length, limit) in
        [("/api/tasks", (1 << 20) + 1, "1 MiB"), ("/api/tasks/bulk", 100_000_000, "8 MiB")]
    {
        let head =
            format!("POST {path} HTTP/1.1\r\nhost: localhost\r\ncontent-length: {length}\r\n\r\n");
        let answer = Client::read_raw(&mut app.open_raw(head.as_bytes()).await).await;
        assert!(answer.starts_with("HTTP/1.1 413") && answer.contains(limit), "{answer}");
    }

    let mut stream = app.open_raw(b"POST /api/tasks HTTP/1.1\r\nhost: localhost\r\ntransfer-encoding: chunked\r\n\r\n5f5e100\r\n").await;
    stream.write_all(&vec![b' '; (1 << 20) + 1]).await.unwrap();
    let answer = Client::read_raw(&mut stream).await;
    assert!(answer.starts_with("HTTP/1.1 413"), "{answer}");
}

#[tokio::test]
async fn a_client_that_reads_only_once_it_has_sent_everything_gets_its_refusal() {
    let app = TestApp::prod().await;
    let user = app.user().await;
    for (client, status) in [(&*user, "413"), (&*app, "401")] {
        for connection in ["keep-alive", "close"] {
            let mut upload = client
                .with_header("connection", connection)
                .begin("PUT", "/api/users/2/avatar", 12_000_000)
                .await;
            upload.write_all(&vec![0; 12_000_000]).await.unwrap();
            let answer = Client::read_raw(&mut upload).await;
            assert!(answer.starts_with(&format!("HTTP/1.1 {status}")), "{answer}");
        }
    }
}

#[tokio::test]
async fn a_query_value_has_at_most_1000_characters() {
    let app = TestApp::start().await;
    for path in [
        "/api/posts?q",
        "/api/tasks/search?q",
        "/api/users?email",
        "/api/posts?tag",
        "/widgets?name",
    ] {
        app.get(&format!("{path}={}", "é".repeat(1000))).await.assert_status(200);
        app.get(&format!("{path}={}", "a".repeat(1001)))
            .await
            .assert_parameter("at most 1000 characters");
    }
    let ids: Vec<_> = (1..=1000).map(|id| id.to_string()).collect();
    app.delete(&format!("/api/tasks/bulk?ids={}", ids.join(","))).await.assert_status(404);
}

#[tokio::test]
async fn the_answer_to_the_largest_bulk_call_is_replayed_whole() {
    let app = TestApp::start().await;
    let tasks = json!(vec![json!({ "title": "T", "description": "\u{1}".repeat(1000) }); 1000]);
    let send = || app.post("/api/tasks/bulk", tasks.clone()).header("idempotency-key", "k");
    let (first, again) = (send().await, send().await);
    assert!(first.assert_status(201).bytes.len() > 6_000_000);
    assert!(again.header("idempotent-replayed") == "true" && again.bytes == first.bytes);
}

/// libSQL forgets a connection after ten idle seconds.
#[tokio::test]
async fn a_download_and_an_upload_may_take_longer_than_a_database_connection_lasts() {
    let app = TestApp::prod().await;
    let user = app.user().await;
    user.write_long_tasks(12).await;
    let mut download = user.with_header("connection", "close").begin("GET", "/api/tasks", 0).await;
    let body = " ".repeat(1 << 20) + r#"[{"title":"Slow"}]"#;
    let mut upload =
        user.with_header("idempotency-key", "k").begin("POST", "/api/tasks/bulk", body.len()).await;
    for piece in body.as_bytes().chunks(body.len() / 6 + 1) {
        tokio::time::sleep(std::time::Duration::from_secs(2)).await;
        upload.write_all(piece).await.unwrap();
    }
    let mut status = [0; 12];
    upload.read_exact(&mut status).await.unwrap();
    assert_eq!(&status, b"HTTP/1.1 201");
    let mut bytes = Vec::new();
    download.read_to_end(&mut bytes).await.unwrap();
    assert!(bytes.ends_with(b"]\r\n0\r\n\r\n"), "{} bytes", bytes.len());
}
