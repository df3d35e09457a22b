//! Declared resources. `#[resource]` only describes one, as a [`Resource`]; what it does is the plain
//! functions here, which a handler of one's own can call or replace.
//!
//! [`Api`] is here too, as it and `Resource` name each other in their methods.

extern crate pipeline as sprig;

mod api;
mod expand;
mod files;
mod import;
#[cfg(not(target_arch = "wasm32"))]
pub mod inventory;
#[cfg(not(target_arch = "wasm32"))]
mod notes;
mod operations;
mod pace;
mod parents;
mod relation;
mod repo;
mod resource;
mod saving;
mod shown;
pub mod table;

pub use api::{Api, serve, serve_with};
pub use expand::Expand;
pub use files::{Attachment, Download, Upload, download, remove_file, upload};
pub use import::{Imported, Spreadsheet, import};
pub use operations::{create, delete, events, page, page_within, patch, replace, show};
pub use relation::{Expanded, Ref, Refs};
pub use resource::{Declaration, Parent, Relation, Repo, Resource, Saving, Scope};
pub use shown::Shown;
