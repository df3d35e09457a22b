//! Sprig's macros, which the framework re-exports and documents.

mod expand;

use expand::*;
use proc_macro::TokenStream;

#[proc_macro]
pub fn sql(input: TokenStream) -> TokenStream {
    sql::expand(input.into(), |value| quote::quote!(&(#value))).into()
}

#[proc_macro_attribute]
pub fn resource(options: TokenStream, item: TokenStream) -> TokenStream {
    resource::expand(options.into(), item.into())
        .unwrap_or_else(syn::Error::into_compile_error)
        .into()
}

macro_rules! derives {
    ($($name:ident($($attribute:ident),*) => $function:ident $expand:path;)*) => {$(
        #[proc_macro_derive($name, attributes($($attribute),*))]
        pub fn $function(input: TokenStream) -> TokenStream {
            derive(input.into(), $expand).into()
        }
    )*};
}

derives! {
    Choice() => choice choice::expand;
    Deserialize(serde) => deserialize serde::deserialize;
    Input(check, example, schema) => input input::expand;
    Problem(problem) => problem problem::expand;
    Record(record) => record record::expand;
    Role() => role role::expand;
    Row() => row record::row;
    Schema(example, schema) => schema schema::expand;
    Serialize(serde) => serialize serde::serialize;
}
