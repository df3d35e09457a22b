//! The request pipeline, and the types that let a handler read as its happy path.
//!
//! A handler's signature is its whole declaration. The first argument says who may call, the others say
//! what it reads, and the result says what it answers. Routing, checks and OpenAPI all follow from it.
//!
//! ```
//! use web::prelude::*;
//!
//! #[derive(Input)]
//! struct NewNote {
//!     #[check(not_blank("Text is required"), size(1..=280, "Text must be 1-280 characters"))]
//!     text: String,
//! }
//!
//! #[derive(Serialize, Schema, Record)]
//! #[record(table = "notes")]
//! struct Note {
//!     id: i64,
//!     text: String,
//! }
//!
//! async fn create(caller: Caller, tx: Tx, Valid(note): Valid<NewNote>) -> Result<Created<Note>> {
//!     let insert = sql!("INSERT INTO notes (owner_id, text) VALUES ({caller.id}, {note.text})");
//!     tx.save(insert).await.map(Created)
//! }
//!
//! async fn show(caller: Caller, db: Db, Id(id): Id) -> Result<Tagged<Note>> {
//!     db.find(id, caller.scope()).await.map(Tagged)
//! }
//!
//! fn api() -> Api {
//!     Api::new("notes")
//!         .post("/api/notes", "Create a note", create)
//!         .get("/api/notes/{id}", "Read a note", show)
//! }
//! ```
//!
//! [`component!`] then exports `api` to the host.

extern crate self as web;

mod api;
pub mod auth;
mod body;
mod charset;
mod context;
mod etag;
mod extract;
pub mod form;
mod handler;
mod input;
mod listing;
pub mod log;
pub mod media;
pub mod openapi;
mod page;
mod pipeline;
mod reply;
mod streamed;

pub use api::Api;
pub use body::{BODY_LIMIT, Bulk, JsonOrForm, Patch, Valid, parse_json};
pub use charset::decode_text;
pub use context::{Common, Context};
pub use error_envelope::{Code, Error, Result};
pub use etag::{IfMatch, tag_variant};
pub use extract::{Id, Ids, Path, Query};
pub use handler::{Extract, Handler, Reply};
pub use input::{Email, Input, Moment, Password, Phone, Reader, Search, Shape, Verbatim, rules};
pub use listing::Listing;
pub use openapi::{Definitions, Description, Schema};
pub use page::{Page, Paging, StreamedPage};
pub use platform::http::{Body, Response};
pub use reply::{Created, CreatedAll, Json, NoContent, Tagged, Text};
pub use serde_json::{Value, json};
pub use streamed::{CHUNK_BYTES, Chunks, Streamed};
#[doc(hidden)]
pub use {pipeline::serve, platform, serde};

/// Makes an enum of unit variants a stored, sent and received name: `InProgress` is `IN_PROGRESS`, and
/// is read in any case or spacing.
pub use sprig_derive::Choice;
/// Implements [`Input`](trait@Input) and [`Schema`](trait@Schema) for a body or a query.
///
/// Members are the fields in camelCase, and all but `Option`s are required. `#[check(…)]` takes calls
/// of [`rules`], or `flatten` for a field whose own fields are members of the same object. Doc
/// comments and `#[example(…)]`, a JSON literal, go to OpenAPI alone.
pub use sprig_derive::Input;
/// Implements [`Schema`](trait@Schema) for an answer that serde writes in camelCase.
pub use sprig_derive::Schema;

/// What a component usually needs.
pub mod prelude {
    pub use serde::Serialize;
    pub use store::{
        Db, Fragment, Migrations, Money, OnConstraint, Record, Sql, TOUCH, Timestamp, Tx,
        UniqueKey, caseless, fold, sql,
    };

    pub use crate::auth::{Admin, Caller, Public, Role, Visitor};
    pub use crate::{
        Api, Bulk, Choice, Code, Created, CreatedAll, Email, Error, Id, Ids, IfMatch, Input, Json,
        Listing, Moment, NoContent, Page, Paging, Patch, Path, Query, Result, Schema, Search,
        StreamedPage, Tagged, Text, Valid,
    };
}

/// Makes this crate a component that serves the [`Api`] which the given function returns.
///
/// It also adds a unit test that fails when the component's part of `docs/openapi.json` is stale, and
/// that rewrites the part under `make openapi`.
#[macro_export]
macro_rules! component {
    ($api:ident) => {
        /// Answers one request.
        pub async fn handle(request: $crate::platform::http::Request) -> $crate::Response {
            $crate::serve($crate::platform::per_instance!($crate::Api, $api()), request).await
        }

        $crate::platform::export_handler!(handle);

        #[test]
        fn openapi_is_current() {
            let file = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/openapi.json");
            assert!(
                $crate::openapi::is_current(&$api(), file).unwrap(),
                "{file} is stale; run `make openapi`"
            );
        }
    };
}
