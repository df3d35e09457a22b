//! Rules, types, messages and formats.

use sprig::Phone;
use sprig::prelude::*;

pub fn add_to(api: Api) -> Api {
    api.messages("de", include_str!("de.txt"))
        .post("/pets", "", check_pet)
        .put("/pets", "", check_pet)
        .post("/samples", "", store)
        .get("/samples/{id}", "", load)
        .post("/scans", "", upload)
}

#[derive(Input)]
struct Pet {
    #[check(not_blank, size(2..=20))]
    name: String,
    #[check(pattern(r"[A-Z]{2}-\d{3}|none"))]
    chip: Option<String>,
    #[check(pattern(r"\p{Lu}\p{Ll}+", "must be one capitalized word"))]
    breed: Option<String>,
    #[check(past)]
    born: Option<Date>,
    #[check(min(0.05), max(199.5))]
    weight: Option<Decimal>,
    #[check(on_create(not_null), on_update(max(9)))]
    owner: Option<i32>,
    stays: Option<Vec<Stay>>,
}

#[derive(Input)]
#[check(with = Stay::is_in_order)]
struct Stay {
    #[check(future)]
    from: Timestamp,
    until: Timestamp,
}

impl Stay {
    fn is_in_order(&self) -> Result<()> {
        if self.from < self.until {
            Ok(())
        } else {
            Err(Error::violation("until", "AfterFrom", "must be after from"))
        }
    }
}

async fn check_pet(_: Public, JsonOrXml(pet): JsonOrXml<Pet>) -> Result<Text> {
    let Pet { name, chip, breed, born, weight, owner, stays } = pet;
    Ok(Text(
        sprig::json!([name, chip, breed, born, weight, owner, stays.map(|stays| stays.len())])
            .to_string(),
    ))
}

#[derive(Input, Serialize, Row)]
struct Values {
    small: Option<i8>,
    whole: Option<i32>,
    large: Option<u64>,
    ratio: Option<f64>,
    flag: Option<bool>,
    day: Option<Date>,
    instant: Option<Timestamp>,
    moment: Option<Moment>,
    weight: Option<Decimal>,
    tag: Option<Uuid>,
    email: Option<Email>,
    phone: Option<Phone>,
    list: Option<Json<Vec<u16>>>,
    extra: Option<sprig::Value>,
}

const COLUMNS: Fragment = Fragment(
    "small, whole, large, ratio, flag, day, instant, moment, weight, tag, email, phone, list, extra",
);

async fn store(_: Public, tx: Tx, Valid(values): Valid<Values>) -> Result<Json<Values>> {
    let Values {
        small,
        whole,
        large,
        ratio,
        flag,
        day,
        instant,
        moment,
        weight,
        tag,
        email,
        phone,
        list,
        extra,
    } = values;
    let insert = sql!(
        "INSERT INTO app_samples ({COLUMNS}) VALUES ({small}, {whole}, {large}, {ratio}, {flag}, {day}, {instant}, {moment},
        {weight}, {tag}, {email}, {phone}, {list}, {extra}) RETURNING {COLUMNS}"
    );
    tx.one(insert).await.map(Json)
}

#[derive(Serialize, Schema, Record)]
#[record(table = "app_samples")]
struct Sample {
    id: i64,
    small: Option<i8>,
    list: Option<Json<Vec<u16>>>,
}

async fn load(_: Public, db: Db, Id(id): Id) -> Result<JsonOrXml<Tagged<Sample>>> {
    db.get(id).await.map(Tagged).map(JsonOrXml)
}

#[derive(Input)]
struct Scan {
    #[check(not_blank)]
    note: String,
    #[check(size(1..=100))]
    image: Option<File>,
    pages: Option<Vec<File>>,
}

async fn upload(_: Public, Form(scan): Form<Scan, 2000>) -> Result<Json<Vec<String>>> {
    let describe = |file: File| format!("{} {} {}", file.name, file.media_type, file.bytes.len());
    Ok(Json(
        [scan.note]
            .into_iter()
            .chain(scan.image.into_iter().chain(scan.pages.unwrap_or_default()).map(describe))
            .collect(),
    ))
}
