//! A component that uses each thing that an app can declare. It is not in the bundle.

mod errands;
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
    let api = Api::new("showcase").migrations(&MIGRATIONS);
    [visits::add_to, inputs::add_to, resources::add_to, errands::add_to]
        .iter()
        .fold(api, |api, add_to| add_to(api))
}
