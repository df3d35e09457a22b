//! A framework for business REST backends, shipped as Spin WebAssembly components.
//!
//! A handler's signature is its whole declaration. The first argument says who may call, the others say
//! what it reads, and the result says what it answers. Routing, checks and OpenAPI all follow from it.
//!
//! ```
//! use sprig::prelude::*;
//!
//! #[derive(Input)]
//! struct NewNote {
//!     #[check(not_blank, size(..=280))]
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
//!
//! What these pages show is what an app may use, and later releases keep it working. What they hide is for
//! the macros and the stock components, and may change in any release.

mod macros;

pub use cache::Cache;
pub use credentials::Password;
pub use database::{Db, Job, Migrations, OnConstraint, Slice, Tx, Window, is_contention};
pub use error_envelope::{Code, DbFailure, Error, Kind, Result, Violation};
pub use events::{Events, Subscription, Webhook};
#[cfg(feature = "validator")]
pub use handlers::Validated;
pub use handlers::{
    Bulk, CHUNK_BYTES, Chunks, Created, CreatedAll, Form, Header, Id, Ids, IfMatch, JsonOrForm,
    JsonOrXml, NoContent, Patch, Path, Query, Status, Streamed, Tagged, Text, range,
};
pub use lists::{ForAdmins, Listing, Narrow, Page, Paging, Selection, StreamedPage};
pub use macros::{Choice, Deserialize, Input, Problem, Role, Row, Schema, Serialize, resource};
pub use pipeline::etag::tag_variant;
pub use pipeline::{
    BODY_LIMIT, Context, Description, Extract, Failure, Handler, Problem, Provided, Reply, Resolve,
    Valid,
};
pub use platform::http::{Body, Response};
pub use resources::{Api, Attachment, Ref, Refs, Repo, Resource, Saving};
pub use serde_json::json;
pub use settings::{Common, log};
pub use sql::{
    Bind, Bytes, Choice, Columns, Decimal, Fragment, Json, NOW, Record, Row, Sql, TOUCH, Uuid, sql,
};
pub use text::{
    UniqueKey, ascii_domain, caseless, composed, decomposed, fold, is_invisible, plain,
};
pub use validation::charset::decode_text;
pub use validation::json::parse_json;
pub use validation::{
    Change, Column, Date, Definitions, Email, File, Input, Moment, Phone, Property, Reader, Schema,
    Search, Shape, Value, Verbatim, form, media, multipart, rules,
};
pub use values::{Every, Money, MoneyError, Timestamp};
pub use {::anyhow, ::outbox, ::platform, ::serde, ::serde_json, ::settings};

#[cfg(not(target_arch = "wasm32"))]
#[doc(hidden)]
pub use resources::{inventory, inventory as describe};
#[doc(hidden)]
pub use {
    ::neighbours,
    database::{Answer, FRAMEWORK_MIGRATIONS, RetryKey},
    pipeline::natively,
    resources::{serve, serve_with},
    sql::{Filtering, List, ListMember, Rest},
    text::is_mark,
    validation::{Cell, Member, deserialize_input, exact_operand},
};

/// Who may call. A handler's first argument is one of [`Caller`](auth::Caller), [`Has`](auth::Has),
/// [`Admin`](auth::Admin), [`Visitor`](auth::Visitor) and [`Public`](auth::Public).
pub mod auth {
    pub use credentials::sign_in::{check_password, require_verified, sign_in};
    pub use credentials::{api_key, token};
    pub use pipeline::{
        Access, Address, Admin, Caller, Credentials, Has, Level, Public, Role, RoleName, Roles,
        Visitor, unauthorized,
    };
}

/// Work that runs by itself: written down in the transaction of its cause, and done at least once.
pub mod jobs {
    #[doc(hidden)]
    pub use ::jobs::Runner;
    pub use database::{Enqueue, Job, SCHEDULED, WATCH};
    pub use values::Every;
}

/// The operations of a [`Resource`], which a handler of one's own can call or replace.
pub mod resource {
    pub use resources::{
        Attachment, Download, Expand, Imported, Ref, Refs, Repo, Resource, Saving, Shown,
        Spreadsheet, Upload, create, delete, download, events, import, page, page_within, patch,
        remove_file, replace, show, upload,
    };
    #[doc(hidden)]
    pub use resources::{Declaration, Expanded, Parent, Relation, Scope, table};
}

#[doc(hidden)]
pub mod upkeep {
    pub use ::upkeep::{look, runners};
}

/// What a component usually needs.
pub mod prelude {
    pub use crate::auth::{Admin, Caller, Has, Public, Role, Visitor};
    pub use crate::settings::Setting;
    pub use crate::{
        Api, Attachment, Bulk, Cache, Change, Choice, Code, Context, Created, CreatedAll, Date, Db,
        Decimal, Deserialize, Email, Error, Events, Every, File, Form, Fragment, Header, Id, Ids,
        IfMatch, Input, Job, Json, JsonOrXml, Listing, Migrations, Moment, Money, NOW, Narrow,
        NoContent, OnConstraint, Page, Paging, Patch, Path, Problem, Provided, Query, Record, Ref,
        Refs, Repo, Response, Result, Role, Row, Saving, Schema, Search, Selection, Serialize, Sql,
        StreamedPage, Subscription, TOUCH, Tagged, Text, Timestamp, Tx, UniqueKey, Uuid, Valid,
        fold, resource, sql,
    };
}

/// The manual's examples are compiled as tests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../../../docs/data.md")]
    mod data {}
    #[doc = include_str!("../../../docs/events.md")]
    mod events {}
    #[doc = include_str!("../../../docs/jobs.md")]
    mod jobs {}
    #[doc = include_str!("../../../docs/handlers.md")]
    mod handlers {}
    #[doc = include_str!("../../../docs/input.md")]
    mod input {}
    #[doc = include_str!("../../../docs/resources.md")]
    mod resources {}
    #[doc = include_str!("../../../docs/testing.md")]
    mod testing {}
}
