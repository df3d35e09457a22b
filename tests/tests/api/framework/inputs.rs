//! Rules, types, messages and formats.

use sprig_tests::*;

use super::showcase;

fn pet(mut members: Value) -> Value {
    members["name"] = "Rex".into();
    members
}

#[tokio::test]
async fn each_rule_has_a_message_of_its_own() {
    let app = showcase().start().await;
    let today = app.sql("SELECT date('now', '+1 minute')").await.unwrap()[0][0].clone();
    let stay = |from: &str, until: &str| json!([{ "from": from, "until": until }]);
    for (field, value, violation) in [
        ("chip", json!("AB-123"), ""),
        ("chip", json!("none"), ""),
        ("chip", json!("AB-1234"), r"chip: must match [A-Z]{2}-\d{3}|none"),
        ("chip", json!("xnone"), r"chip: must match [A-Z]{2}-\d{3}|none"),
        ("chip", json!("AB-١٢٣"), r"chip: must match [A-Z]{2}-\d{3}|none"),
        ("chip", json!("AB-123\n"), r"chip: must match [A-Z]{2}-\d{3}|none"),
        ("breed", json!("Épagneul"), ""),
        ("breed", json!("épagneul"), "breed: must be one capitalized word"),
        ("born", json!("15 Jan 2020"), ""),
        ("born", today, "born: must be in the past"),
        ("born", json!("2020-01-15T10:00Z"), "born: must be a date without a time, as 2027-01-15"),
        ("weight", json!("0.05"), ""),
        ("weight", json!("0.04999999999999999999"), "weight: must be at least 0.05"),
        ("weight", json!("1.9951e2"), "weight: must be at most 199.5"),
        (
            "weight",
            json!("1.00000000000000000000000000000001"),
            "weight: must have at most 28 digits",
        ),
        ("stays", stay("2999-01-01", "2999-01-02"), ""),
        ("stays", stay("2020-01-01", "2999-01-02"), "stays[0].from: must be in the future"),
        ("stays", stay("2999-01-02", "2999-01-01"), "stays[0].until: must be after from"),
    ] {
        let answer = app.put("/pets", pet(json!({ field: value }))).await;
        if violation.is_empty() {
            answer.assert_status(200)
        } else {
            answer.assert_violations(&[violation])
        };
    }
}

#[tokio::test]
async fn a_rule_may_be_for_creates_or_for_updates_alone() {
    let app = showcase().start().await;
    app.post("/pets", pet(json!({}))).await.assert_violation("owner", "must not be null");
    app.put("/pets", pet(json!({}))).await.assert_status(200);
    app.post("/pets", pet(json!({ "owner": 10 }))).await.assert_status(200);
    app.put("/pets", pet(json!({ "owner": 10 })))
        .await
        .assert_violation("owner", "must be at most 9");
}

#[tokio::test]
async fn messages_follow_accept_language() {
    let app = showcase().start().await;
    let (german, english) =
        ("darf höchstens 20 und muss mindestens 2 lang sein", "size must be between 2 and 20");
    for (wish, message, language) in [
        ("de", german, "de"),
        ("fr, de-CH;q=0.8, en;q=0.5", german, "de"),
        ("en-GB, de", english, ""),
        ("de;q=0, fr", english, ""),
        ("*", english, ""),
    ] {
        let answer = app.put("/pets", json!({ "name": "R" })).header("accept-language", wish).await;
        answer.assert_violation("name", message);
        assert_eq!(
            [answer.header("content-language"), answer.header("vary")],
            [language, "Accept-Language"]
        );
    }
}

#[tokio::test]
async fn each_type_is_an_input_a_column_and_an_answer() {
    let app = showcase().start().await;
    let values: Value = serde_json::from_str(
        r#"{"small": -128, "whole": 2147483647, "large": 9223372036854775807, "ratio": 0.1, "flag": true, "day": "2027-01-15",
        "instant": "2027-01-15T10:30:00.000Z", "moment": "2027-01-15", "weight": 1234567890.123456789012345670,
        "tag": "67e55044-10b1-426f-9247-bb680e5fe0c8", "email": "ann@example.com", "phone": "+12025550100",
        "list": [1, 2], "extra": {"any": [null, "thing", 1.50]}}"#,
    )
    .unwrap();
    assert_eq!(app.post("/samples", values.clone()).await.ok(), values);
    app.post(
        "/samples",
        json!({ "small": 128, "large": -1, "ratio": "1e999", "tag": "67e5", "list": [1, "x"] }),
    )
    .await
    .assert_violations(&[
        "small: must be from -128 to 127",
        "large: must be from 0 to 9223372036854775807",
        "ratio: must be a number such as 1234.5, with a point and no grouping",
        "tag: must be a UUID",
        "list[1]: must be a whole number",
    ]);
}

#[tokio::test]
async fn a_row_that_cannot_be_read_names_its_table_and_column() {
    let app = showcase().start().await;
    app.post("/samples", json!({})).await.ok();
    app.sql("UPDATE app_samples SET small = 300").await.unwrap();
    let answer = app.get("/samples/1").await;
    assert_eq!(
        app.logged(answer.assert_status(500)).await["cause"],
        "cannot read app_samples.small: the column is not within i8"
    );
}

#[tokio::test]
async fn any_handler_may_speak_xml() {
    let app = showcase().start().await;
    let send = |xml: &str| app.request("POST", "/pets").body("application/xml", xml);
    assert_eq!(
        send("<pet><name>Rex</name><owner>7</owner></pet>").await.text(),
        r#"["Rex",null,null,null,null,7,null]"#
    );
    send("<pet><name>Rex</name></pet>").await.assert_violation("owner", "must not be null");
    app.post("/samples", json!({ "small": 5 })).await.ok();
    assert!(
        app.get("/samples/1")
            .header("accept", "application/xml")
            .await
            .text()
            .ends_with("<sample><id>1</id><small>5</small></sample>")
    );
}

#[tokio::test]
async fn a_form_has_fields_and_files_within_bounds() {
    let app = showcase().start().await;
    let send = |parts: &[(&str, &str)]| {
        let part = |(head, content): &(&str, &str)| {
            format!("--b\r\nContent-Disposition: form-data; {head}\r\n\r\n{content}\r\n")
        };
        app.request("POST", "/scans").body(
            "multipart/form-data; boundary=b",
            parts.iter().map(part).collect::<String>() + "--b--",
        )
    };
    let (note, image) = (
        ("name=note", "Hüfte"),
        "name=image; filename=\"C:\\scans\\a;b.png\"\r\nContent-Type: image/png",
    );
    let all =
        [note, (image, "123"), ("name=pages; filename=1", "1"), ("name=pages; filename=2", "22")];
    assert_eq!(send(&all).await.ok(), json!(["Hüfte", "a;b.png image/png 3", "1  1", "2  2"]));
    assert_eq!(send(&[note, ("name=image; filename=\"\"", "")]).await.ok(), json!(["Hüfte"]));
    assert_eq!(
        app.request("POST", "/scans")
            .body("application/x-www-form-urlencoded", "note=a+b")
            .await
            .ok(),
        json!(["a b"])
    );

    send(&[(image, &"x".repeat(101))])
        .await
        .assert_violations(&["note: must not be blank", "image: size must be between 1 and 100"]);
    send(&[note, ("name=image", "text")])
        .await
        .assert_violation("image", "must be one file, in a multipart/form-data body");
    send(&[note, (image, &"x".repeat(2000))])
        .await
        .assert_error(413, "PAYLOAD_TOO_LARGE")
        .assert_says("2 kB");
    app.post("/scans", json!({ "note": "a" })).await.assert_error(415, "UNSUPPORTED_MEDIA_TYPE");
}
