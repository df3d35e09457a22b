use heck::ToShoutySnakeCase;
use proc_macro2::TokenStream;
use quote::quote;
use syn::{Data, DeriveInput, Error, Result};

pub fn expand(input: &DeriveInput) -> Result<TokenStream> {
    let (ident, name) = (&input.ident, input.ident.to_string().to_shouty_snake_case());
    if !matches!(&input.data, Data::Struct(data) if data.fields.is_empty()) {
        return Err(Error::new_spanned(
            ident,
            "a role is a struct without fields, as in `struct Vet;`",
        ));
    }
    if name.len() > 32 || !name.is_ascii() || ["USER", "ADMIN"].contains(&&*name) {
        return Err(Error::new_spanned(
            ident,
            "a role's name is up to 32 characters of ASCII, and neither User nor Admin",
        ));
    }
    Ok(quote! {
        impl sprig::auth::Roles for #ident {
            fn names() -> Vec<&'static str> {
                vec![#name]
            }
        }
    })
}
