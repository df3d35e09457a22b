//! One task at a time, and many at once.

use sprig_tests::*;

#[tokio::test]
async fn a_task_is_created_read_replaced_and_deleted() {
    let app = TestApp::start().await;
    let created =
        app.post("/api/tasks", json!({ "title": "Water", "id": 9, "colour": "green" })).await;
    created.assert_status(201).assert_has(json!({ "id": 1, "title": "Water", "description": null, "status": "TODO", "dueDate": null }));
    let task = created.header("location");
    assert_eq!(task, "/api/tasks/1");
    assert_eq!(app.get(task).await.ok(), created.json);

    app.put(task, json!({ "title": "Feed", "description": "Twice", "status": "DONE" }))
        .await
        .assert_has(json!({ "status": "DONE" }));
    let replaced = app.put(task, json!({ "title": "Prune" })).await;
    replaced.assert_has(json!({ "title": "Prune", "description": null, "status": "DONE", "createdAt": created.json["createdAt"] }));
    assert!(replaced.json["updatedAt"].as_str() > created.json["updatedAt"].as_str());

    app.delete(task).await.assert_status(204);
    app.get(task)
        .await
        .assert_error(404, "TASK_NOT_FOUND")
        .assert_has(json!({ "title": "Not Found", "detail": "Task with id 1 not found" }));
    assert_eq!(
        app.create("/api/tasks", json!({ "title": "Again" })).await,
        "/api/tasks/2",
        "an id is never reused"
    );
}

#[tokio::test]
async fn tasks_survive_a_restart() {
    let mut app = TestApp::start().await;
    let task = app.create("/api/tasks", json!({ "title": "Stay" })).await;
    app.restart().await;
    app.get(&task).await.assert_has(json!({ "title": "Stay" }));
}

#[tokio::test]
async fn an_empty_title_gives_the_envelope() {
    let app = TestApp::start().await;
    let mut answer = app
        .post("/api/tasks", json!({ "title": "" }))
        .header("x-request-id", "5f0c6c1e9a7b4d21")
        .await;
    answer.json["timestamp"].take();
    let expected = json!({
        "type": "/problems/validation-error", "title": "Validation Failed", "status": 400, "detail": "Invalid request",
        "instance": "/api/tasks", "code": "VALIDATION_ERROR", "requestId": "5f0c6c1e9a7b4d21", "timestamp": null,
        "violations": [{ "field": "title", "code": "NotBlank", "message": "Title is required" }],
        "error": "Validation Failed", "message": "Invalid request", "messages": ["title: Title is required"], "path": "/api/tasks",
    });
    assert_eq!(answer.json, expected);
}

#[tokio::test]
async fn missing_wrongly_typed_and_too_long_are_reported_together() {
    let app = TestApp::start().await;
    app.post(
        "/api/tasks",
        json!({ "dueDate": 5, "status": "LATER", "description": "x".repeat(1001) }),
    )
    .await
    .assert_violations(&[
        "title: Title is required",
        "description: Description cannot exceed 1000 characters",
        "status: must be one of TODO, IN_PROGRESS, DONE",
        "dueDate: is not a valid date; write 2027-01-15 or 2027-01-15T10:30:00Z",
    ]);
    app.post("/api/tasks", json!({ "title": 7 }))
        .await
        .assert_violation("title", "must be a string");
    app.post("/api/tasks", json!([])).await.assert_violation("$", "must be an object");
}

#[tokio::test]
async fn a_length_counts_characters() {
    let app = TestApp::start().await;
    app.post("/api/tasks", json!({ "title": "🌱".repeat(100) }))
        .await
        .assert_has(json!({ "title": "🌱".repeat(100) }));
    app.post("/api/tasks", json!({ "title": "🌱".repeat(101) }))
        .await
        .assert_violation("title", "Title must be 1-100 characters");
}

#[tokio::test]
async fn a_patch_keeps_what_is_absent_and_clears_what_is_null() {
    let app = TestApp::start().await;
    let whole = json!({ "title": "Water", "description": "Twice", "status": "DONE", "dueDate": "2027-01-15" });
    let task = app.create("/api/tasks", whole.clone()).await;
    app.patch(&task, json!({})).await.assert_has(whole);
    let cleared = app
        .request("PATCH", &task)
        .body("application/merge-patch+json", r#"{"dueDate": null}"#)
        .await;
    cleared.assert_has(json!({ "dueDate": null, "description": "Twice", "status": "DONE" }));
    app.patch(&task, json!({ "title": null })).await.assert_violation("title", "Title is required");
    app.patch(&task, json!("text")).await.assert_violation("$", "must be an object");
}

#[tokio::test]
async fn a_due_time_comes_back_in_utc_and_an_ambiguous_date_is_refused() {
    let app = TestApp::start().await;
    let due =
        async |text| app.post("/api/tasks", json!({ "title": "Call", "dueDate": text })).await;
    due("2027-01-15T01:30:00+02:00").await.assert_has(json!({ "dueDate": "2027-01-14T23:30:00Z" }));
    due("2027-01-15 10:30").await.assert_has(json!({ "dueDate": "2027-01-15T10:30:00Z" }));
    let mend = "is ambiguous, as day and month could be either way round; write 2027-01-15 or 2027-01-15T10:30:00Z";
    due("01/02/2027").await.assert_violation("dueDate", mend);
}

#[tokio::test]
async fn an_id_that_cannot_exist_is_a_bad_parameter() {
    let app = TestApp::start().await;
    for id in ["9223372036854775808", "99999999999999999999999", "0", "-1", "1.5", "abc", "%ff"] {
        app.get(&format!("/api/tasks/{id}"))
            .await
            .assert_parameter("'id': must be a whole number from 1");
    }
    app.get("/api/tasks/9223372036854775807").await.assert_error(404, "TASK_NOT_FOUND");
}

#[tokio::test]
async fn an_etag_revalidates_and_guards_each_kind_of_write() {
    let app = TestApp::start().await;
    let task = app.create("/api/tasks", json!({ "title": "One" })).await;
    let first = app.get(&task).await.header("etag").to_owned();
    app.get(&task).header("if-none-match", &format!("\"x\", W/{first}")).await.assert_status(304);

    app.patch(&task, json!({ "title": "Two" })).header("if-match", &first).await.assert_status(200);
    for tag in [first.clone(), format!("W/{first}")] {
        for write in [
            app.put(&task, json!({ "title": "No" })),
            app.patch(&task, json!({ "title": "No" })),
            app.delete(&task),
        ] {
            write.header("if-match", &tag).await.assert_error(412, "PRECONDITION_FAILED");
        }
    }
    app.get(&task).header("if-none-match", &first).await.assert_has(json!({ "title": "Two" }));
    app.delete(&task).header("if-match", "*").await.assert_status(204);
}

#[tokio::test]
async fn a_bulk_create_stores_all_in_order_or_nothing() {
    let app = TestApp::start().await;
    let titles =
        |count| (0..count).map(|n| json!({ "title": format!("Task {n}") })).collect::<Vec<_>>();
    let spoiled = [titles(3), vec![json!({ "title": " " })]].concat();
    app.post("/api/tasks/bulk", json!(spoiled))
        .await
        .assert_violation("[3].title", "Title is required");
    app.post("/api/tasks/bulk", json!([]))
        .await
        .assert_violation("$", "At least one item is required");
    app.post("/api/tasks/bulk", json!(titles(1001)))
        .await
        .assert_error(413, "PAYLOAD_TOO_LARGE")
        .assert_says("1000");
    assert_eq!(app.get("/api/tasks").await.ok(), json!([]));

    let created = app.post("/api/tasks/bulk", json!(titles(1000))).await;
    assert_eq!(
        created.assert_status(201).each("title"),
        (0..1000).map(|n| format!("Task {n}")).collect::<Vec<_>>()
    );
}

#[tokio::test]
async fn a_bulk_delete_removes_all_or_names_the_missing() {
    let app = TestApp::start().await;
    app.post("/api/tasks/bulk", json!(vec![json!({ "title": "Go" }); 4])).await.ok();
    app.delete("/api/tasks/bulk?ids=1,8,9")
        .await
        .assert_error(404, "TASK_NOT_FOUND")
        .assert_says("ids 8, 9");
    app.delete("/api/tasks/bulk?ids=1,x").await.assert_parameter("'ids'");
    app.delete("/api/tasks/bulk").await.assert_parameter("'ids'");
    app.delete("/api/tasks/bulk")
        .json(json!([1, "two"]))
        .await
        .assert_violation("[1]", "must be a whole number");
    app.delete("/api/tasks/bulk?ids=1,2,2").await.assert_status(204);
    app.delete("/api/tasks/bulk").json(json!([3])).await.assert_status(204);
    assert_eq!(app.get("/api/tasks").await.each("id"), [4]);
}

#[tokio::test]
async fn a_read_by_id_takes_one_sql_call() {
    let app = TestApp::start().await;
    let task = app.create("/api/tasks", json!({ "title": "Read" })).await;
    assert_eq!(app.logged(&app.get(&task).await).await["sqlCalls"], 1);
}
