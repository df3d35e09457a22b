//! What needs no .wasm file. `tests/tests/api/framework` has the rest.

use std::fs;
use std::time::Duration;

use sprig::platform::http::{Call, Headers, Reply};
use sprig::prelude::*;
use sprig::{Failure, Validated};
use sprig_test::{Native, check_sql, json, sql_problems, tokio};
use validator::Validate;

use crate::api;

#[tokio::test]
async fn a_job_runs_natively_without_waiting_for_its_time() {
    let app = Native::of(api).start().await;
    app.user()
        .await
        .post("/errands", json!({ "name": "later", "delayMillis": 3_600_000 }))
        .await
        .ok();
    app.run_jobs().await;
    assert_eq!(app.sql("SELECT name FROM app_errands").await.unwrap(), [["later"]]);
}

#[tokio::test]
async fn a_handler_runs_natively_for_a_made_up_caller() {
    let app = Native::of(api).with("visit_minutes", "45").start().await;
    let (vet, noon) = (app.user_with("VET").await, json!({ "slot": "noon" }));
    let path = vet.create("/visits", noon.clone()).await;
    vet.post("/visits", noon.clone())
        .await
        .assert_has(json!({ "nextFree": [{ "slot": "later", "minutes": 45 }] }));
    app.user().await.post("/visits", noon).await.assert_error(403, "FORBIDDEN");
    app.get(&path).await.assert_error(401, "UNAUTHORIZED");
    assert_eq!(app.sql("SELECT slot FROM app_visits").await.unwrap(), [["noon"]]);
    let slot =
        app.transaction(async |tx| tx.one::<String>(sql!("SELECT slot FROM app_visits")).await);
    assert_eq!(slot.await.unwrap(), "noon");
}

#[tokio::test]
async fn a_native_test_answers_the_calls_to_a_provider() {
    async fn ask(_: Public) -> Result<Text> {
        let call = Call {
            method: "GET",
            url: "https://lab.invalid/result".into(),
            headers: Headers::default(),
            body: Vec::new(),
        };
        Ok(Text(
            call.send(Duration::from_secs(1))
                .await
                .map_or_else(|why| why, |reply| String::from_utf8_lossy(&reply.body).into()),
        ))
    }
    let api = || Api::new("lab").get("/ask", "", ask);
    let echo =
        |call: Call| Reply { status: 200, headers: Headers::default(), body: call.url.into() };
    assert_eq!(
        Native::of(api).calling(echo).start().await.get("/ask").await.text(),
        "https://lab.invalid/result"
    );
    assert_eq!(Native::of(api).start().await.get("/ask").await.text(), "the test has no provider");
}

#[test]
fn the_document_has_the_apps_own_errors_roles_and_rules() {
    let part = api().openapi();
    assert_eq!(part["own"]["roles"], json!(["HEAD_NURSE", "VET"]));
    assert_eq!(
        part["own"]["problems"]["VISIT_OVERLAP"],
        json!({ "status": 409, "title": "Visit Overlap", "meaning": "There is a visit at that time." })
    );
    assert_eq!(
        part["own"]["members"]["nextFree"][0]["items"]["$ref"],
        "#/components/schemas/Alternative"
    );
    let book = &part["paths"]["/visits"]["post"];
    assert_eq!(book["description"], "For a user whose role is VET.");
    assert_eq!(book["responses"]["409"]["description"], "CONFLICT, VISIT_OVERLAP");
    assert_eq!(part["paths"]["/pets"]["put"]["responses"]["421"]["description"], "UNKNOWN_TENANT");
    let pet = &part["schemas"]["Pet"]["properties"];
    assert_eq!(pet["chip"]["pattern"], r"^(?:[A-Z]{2}-\d{3}|none)$");
    assert_eq!(
        [pet["weight"]["minimum"].to_string(), pet["weight"]["maximum"].to_string()],
        ["0.05", "199.5"]
    );
}

#[test]
fn the_sql_fits_the_migrations() {
    check_sql(&api());
}

#[test]
fn a_wrong_name_in_sql_is_found_with_its_line() {
    let folder = tempfile::tempdir().unwrap();
    let lines = [
        (r#"const FIELDS: Fragment = Fragment("tenant_id, slot");"#, ""),
        (r#"fn a() { sql!("INSERT INTO app_visits ({FIELDS}) VALUES ({values()})"); }"#, ""),
        (r#"fn b() { sql!("INSERT INTO app_visits (tenant_id, slott) VALUES {rows}"); }"#, "slott"),
        (
            r#"fn c() { vec![sql!("SELECT name FROM app_visits WHERE id = {id}")]; }"#,
            "no such column: name",
        ),
        (r#"fn d() { sql!("DELETE FROM app_vists WHERE {scope}"); }"#, "app_vists"),
        (
            r#"fn e() { sql!("UPDATE app_visits SET {changes} WHERE tennant_id = 1"); }"#,
            "tennant_id",
        ),
        (r#"fn f() { scope.and("instr(slot_key, ?)", q); }"#, "slot_key"),
        (r#"fn g() { sql!("slot = {slot}, tenantid = {id}"); }"#, "tenantid"),
        (r#"fn h() { sql!("SELECT count(*) FORM app_visits"); }"#, "syntax error"),
        (r#"#[record(table = "app_visits")] struct Visit { id: i64, slots: String }"#, "slots"),
        (
            r#"#[record(table = "app_visits")] struct Other { #[record(sort = "slot_key")] slot: String }"#,
            "slot_key",
        ),
    ];
    for (path, text) in [
        ("src/lib.rs", lines.map(|(line, _)| line).join("\n")),
        ("migrations/0002_new.sql", "SELECT 1;".into()),
    ] {
        fs::create_dir(folder.path().join(path).parent().unwrap()).unwrap();
        fs::write(folder.path().join(path), text).unwrap();
    }
    let problems = sql_problems(&api(), folder.path());
    assert!(problems[0].ends_with("0002_new.sql is not in the component's Migrations"));
    for (n, (line, words)) in (1..).zip(lines) {
        let found = problems.iter().find(|problem| problem.contains(&format!("lib.rs:{n}: ")));
        assert!(
            found.map_or(words.is_empty(), |found| !words.is_empty() && found.contains(words)),
            "{line}\n{found:?}"
        );
    }
}

#[derive(Deserialize, Validate, Schema)]
struct Owner {
    #[validate(length(min = 2, max = 5))]
    first_name: String,
    #[serde(rename = "mail")]
    #[validate(email(message = "is no address"))]
    email_address: Option<String>,
    #[validate(nested)]
    #[serde(default)]
    past_pets: Vec<PastPet>,
}

#[derive(Deserialize, Validate, Schema)]
struct PastPet {
    #[validate(range(min = 1, max = 40))]
    age_in_years: u8,
}

#[tokio::test]
async fn a_type_of_the_validator_crate_reports_json_names() {
    async fn greet(_: Public, Validated(owner): Validated<Owner>) -> Result<Text> {
        Ok(Text(owner.first_name))
    }
    let app = Native::of(|| Api::new("owners").post("/owners", "", greet)).start().await;
    assert_eq!(app.post("/owners", json!({ "firstName": "Ann" })).await.text(), "Ann");
    let all_wrong = json!({ "firstName": "A", "mail": "a", "pastPets": [{ "ageInYears": 1 }, { "ageInYears": 0 }] });
    let answer = app.post("/owners", all_wrong).await;
    answer.assert_violations(&[
        "firstName: size must be between 2 and 5",
        "mail: is no address",
        "pastPets[1].ageInYears: must be between 1 and 40",
    ]);
    assert_eq!(answer.json["violations"][2]["code"], "Min");
    app.post("/owners", json!({})).await.assert_violation("firstName", "must not be null");
    let secret = json!({ "firstName": "Ann", "pastPets": [{ "ageInYears": "hush" }] });
    assert!(!app.post("/owners", secret).await.assert_status(400).text().contains("hush"));
}

#[tokio::test]
async fn one_function_makes_the_body_of_every_failure() {
    #[derive(Serialize, Schema)]
    struct Oops {
        why: String,
    }
    fn oops(failure: &Failure) -> (u16, Oops) {
        (
            if failure.status() == 401 { 403 } else { failure.status() },
            Oops { why: failure.code_name() },
        )
    }
    let app = Native::of(|| api().on_error(oops)).start().await;
    for (request, status, why) in [
        (app.get("/rounds"), 403, "UNAUTHORIZED"),
        (app.get("/nowhere"), 404, "NOT_FOUND"),
        (app.post("/pets", json!({})), 400, "VALIDATION_ERROR"),
        (app.get("/visits/count").header("x-tenant", "west"), 421, "UNKNOWN_TENANT"),
    ] {
        assert_eq!(request.await.assert_status(status).json, json!({ "why": why }));
    }
}

#[test]
fn a_struct_with_a_default_may_lack_any_member() {
    #[derive(Serialize, Deserialize, Schema)]
    #[serde(default, deny_unknown_fields)]
    struct Reminder {
        days_before: i32,
        by_mail: bool,
    }

    impl Default for Reminder {
        fn default() -> Self {
            Self { days_before: 2, by_mail: true }
        }
    }

    let read =
        |given| sprig::serde_json::from_value::<Reminder>(given).map(|read| json!(read)).ok();
    assert_eq!(read(json!({ "byMail": false })), Some(json!({ "daysBefore": 2, "byMail": false })));
    assert_eq!(read(json!({ "byPost": true })), None);
    let mut definitions = sprig::Definitions::default();
    <Reminder as sprig::Schema>::schema(&mut definitions);
    assert!(definitions.0["Reminder"]["required"].as_array().is_none_or(Vec::is_empty));
}
