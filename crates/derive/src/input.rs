use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::punctuated::Punctuated;
use syn::{DeriveInput, Expr, Field, Ident, Result, Token};

use crate::{fields, json_name_of, named, schema};

/// A field's `#[check(…)]` calls, as a constant slice of `web::rules::Rule`.
pub fn rules_of(field: &Field) -> Result<TokenStream> {
    let mut rules = Vec::new();
    for attribute in named(&field.attrs, "check") {
        rules.extend(attribute.parse_args_with(Punctuated::<Expr, Token![,]>::parse_terminated)?);
    }
    Ok(quote!(const { &[#(::web::rules::#rules),*] }))
}

/// Whether a field's own fields are members of the same object.
pub fn is_flattened(field: &Field) -> bool {
    named(&field.attrs, "check")
        .any(|check| check.parse_args::<Ident>().is_ok_and(|word| word == "flatten"))
}

fn read(field: &Field) -> Result<TokenStream> {
    if is_flattened(field) {
        return Ok(quote!(::web::Input::read(value, reader)));
    }
    let (name, rules) = (json_name_of(field), rules_of(field)?);
    Ok(quote!(reader.field(object, #name, #rules)))
}

pub fn expand(input: &DeriveInput) -> Result<TokenStream> {
    let ident = &input.ident;
    let fields = fields(input)?;
    let members: Vec<_> = fields.iter().map(|field| &field.ident).collect();
    let values: Vec<_> = (0..fields.len()).map(|n| format_ident!("field{n}")).collect();
    let reads = fields.iter().map(|field| read(field)).collect::<Result<Vec<_>>>()?;
    let schema = schema::implement(input, quote!(input))?;
    Ok(quote! {
        impl ::web::Input for #ident {
            const SHAPE: ::web::Shape = ::web::Shape::Other;

            fn read(value: &::web::Value, reader: &mut ::web::Reader) -> Option<Self> {
                let object = reader.object(value)?;
                #(let #values = #reads;)*
                Some(Self { #(#members: #values?),* })
            }
        }

        #schema
    })
}
