use heck::ToShoutySnakeCase;
use proc_macro2::TokenStream;
use quote::quote;
use syn::{Data, DeriveInput, Error, Result};

pub fn expand(input: &DeriveInput) -> Result<TokenStream> {
    let ident = &input.ident;
    let Data::Enum(data) = &input.data else {
        return Err(Error::new_spanned(ident, "expected an enum of unit variants"));
    };
    let variants: Vec<_> = data.variants.iter().map(|variant| &variant.ident).collect();
    let names: Vec<_> =
        variants.iter().map(|variant| variant.to_string().to_shouty_snake_case()).collect();
    Ok(quote! {
        impl ::store::Choice for #ident {
            const ALL: &'static [Self] = &[#(Self::#variants),*];
            const NAMES: &'static [&'static str] = &[#(#names),*];
            fn name(self) -> &'static str {
                match self { #(Self::#variants => #names),* }
            }
        }

        impl ::store::Bind for #ident {
            fn bind(&self, sql: &mut ::store::Sql) {
                ::store::Bind::bind(::store::Choice::name(*self), sql)
            }
        }

        impl ::store::Row for #ident {
            fn read(row: &mut ::store::Columns) -> ::store::Result<Self> {
                row.choice()
            }
        }

        impl ::web::serde::Serialize for #ident {
            fn serialize<S: ::web::serde::Serializer>(&self, serializer: S) -> ::core::result::Result<S::Ok, S::Error> {
                serializer.serialize_str(::store::Choice::name(*self))
            }
        }

        impl ::web::Input for #ident {
            const SHAPE: ::web::Shape = ::web::Shape::Other;

            fn read(value: &::web::Value, reader: &mut ::web::Reader) -> Option<Self> {
                reader.choice(value)
            }
        }

        impl ::web::Schema for #ident {
            fn schema(_: &mut ::web::Definitions) -> ::web::Value {
                ::web::json!({ "type": "string", "enum": [#(#names),*] })
            }
        }
    })
}
