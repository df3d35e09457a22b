//! The least that a component can do to read a task, read a page of 20, and create one that is on disk.
//!
//! Each request is one statement, on a connection that the instance keeps, and SQLite writes the JSON. Nothing is
//! checked: the benchmark makes the table, and a failure traps.

#![cfg(target_arch = "wasm32")]

use spin_sdk::sqlite::wit::sqlite::{Connection, Error, Value};
use spin_sdk::wasip3::http::types::{ErrorCode, Fields, Method, Request, Response};
use spin_sdk::wasip3::{self, wit_future, wit_stream};
use spin_sdk::wit_bindgen;

macro_rules! task {
    () => {
        "json_object('id', id, 'title', title, 'description', description, 'status', status, 'dueDate', due_date,
            'createdAt', created_at, 'updatedAt', updated_at)"
    };
}

const READ: &str = concat!("SELECT ", task!(), " FROM tasks WHERE id = ?");
const PAGE: &str = concat!(
    "SELECT json_group_array(",
    task!(),
    ") FROM (SELECT * FROM tasks ORDER BY id DESC LIMIT 20)"
);
const CREATE: &str = concat!(
    "INSERT INTO tasks (title, description, status) VALUES (?1 ->> 'title', ?1 ->> 'description', ?1 ->> 'status') RETURNING ",
    task!()
);

thread_local!(static DATABASE: Connection = Connection::open("default").unwrap());
// SQLite's own wait for the lock sleeps ever longer. Its default is to sync each commit.
thread_local!(static WAITS_BRIEFLY: () = DATABASE.with(|database| drop(database.execute("PRAGMA busy_timeout = 8", &[]))));

fn json(statement: &str, parameters: &[Value]) -> String {
    loop {
        match DATABASE.with(|database| database.execute(statement, parameters)) {
            Err(Error::Io(message)) if message.contains("locked") => {}
            result => match result.unwrap().rows.remove(0).values.remove(0) {
                Value::Text(json) => return json,
                _ => unreachable!(),
            },
        }
    }
}

struct Bare;
wasip3::http::service::export!(Bare);

impl wasip3::exports::http::handler::Guest for Bare {
    async fn handle(request: Request) -> Result<Response, ErrorCode> {
        let (status, body) = if matches!(request.get_method(), Method::Post) {
            let (mut body, _trailers) =
                Request::consume_body(request, wit_future::new(|| Ok(())).1);
            let (_, sent) = body.read(Vec::with_capacity(4096)).await;
            WAITS_BRIEFLY.with(|()| ());
            (201, json(CREATE, &[Value::Text(String::from_utf8(sent).unwrap())]))
        } else {
            match request.get_path_with_query().unwrap().rsplit('/').next().unwrap().parse() {
                Ok(id) => (200, json(READ, &[Value::Integer(id)])),
                Err(_) => (200, json(PAGE, &[])),
            }
        };
        // Without its length the answer ends in a packet of its own, which waits for a delayed ACK.
        let headers = [
            ("content-type".into(), "application/json".into()),
            ("content-length".into(), body.len().to_string().into()),
        ];
        let ((mut writer, contents), (done, trailers)) =
            (wit_stream::new(), wit_future::new(|| Ok(None)));
        wit_bindgen::spawn(async move {
            writer.write_all(body.into()).await;
            drop((writer, done));
        });
        let (response, _sent) =
            Response::new(Fields::from_list(&headers).unwrap(), Some(contents), trailers);
        response.set_status_code(status).unwrap();
        Ok(response)
    }
}
