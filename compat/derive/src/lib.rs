//! The macros of 0.1.0: today's, told where `sprig` is in a crate that has only `web` or `store`.

#[allow(dead_code)]
#[path = "../../../crates/derive/src/expand/mod.rs"]
mod expand;

use expand::*;
use proc_macro::TokenStream;
use quote::quote;

/// An integer of no stated type is an `i64`, as it was when that was the only one that could be bound.
#[proc_macro]
pub fn sql(input: TokenStream) -> TokenStream {
    let statement =
        sql::expand(input.into(), |value| quote!((&::store::v0_1::Operand(&(#value))).bound()));
    quote!({
        #[allow(unused_imports)]
        use ::store::v0_1::{Other as _, Whole as _, sprig};
        #statement
    })
    .into()
}

macro_rules! derives {
    ($($name:ident($($attribute:ident),*) => $function:ident $expand:path, $through:ident;)*) => {$(
        #[proc_macro_derive($name, attributes($($attribute),*))]
        pub fn $function(input: TokenStream) -> TokenStream {
            let items = derive(input.into(), $expand);
            quote!(const _: () = { use ::$through::v0_1::sprig; #items };).into()
        }
    )*};
}

derives! {
    Choice() => choice choice::without_deserialize, web;
    Input(check, example) => input input::expand, web;
    Record(record) => record record::expand, store;
    Schema(example) => schema schema::expand, web;
}
