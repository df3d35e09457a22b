//! A component that uses each thing that an app can declare. It is not in the bundle.

mod inputs;
mod resources;
#[cfg(test)]
mod tests;
mod visits;

use sprig::prelude::*;

// It has no part in any OpenAPI file.
#[cfg(not(test))]
sprig::component!(api);

static MIGRATIONS: Migrations = include!("../migrations/series.rs");

fn api() -> Api {
    resources::add_to(inputs::add_to(visits::add_to(Api::new("showcase").migrations(&MIGRATIONS))))
}
