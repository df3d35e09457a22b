//! serde's derives, for a crate that does not depend on serde itself, and with camelCase by default.
//! They are run on a copy of the type, as for a remote one, so all of serde's attributes work.

use heck::{ToKebabCase, ToLowerCamelCase, ToShoutyKebabCase, ToShoutySnakeCase, ToUpperCamelCase};
use proc_macro2::{TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::punctuated::Punctuated;
use syn::{Attribute, Data, DeriveInput, Field, Fields, Meta, Result, Token, parse_quote};

use super::{name_of, named};

pub fn serialize(input: &DeriveInput) -> Result<TokenStream> {
    let (ident, copy, mut generics) =
        (&input.ident, copy(input, quote!(Serialize)), input.generics.clone());
    generics
        .type_params_mut()
        .for_each(|parameter| parameter.bounds.push(parse_quote!(sprig::serde::Serialize)));
    let (parameters, arguments, clause) = generics.split_for_impl();
    Ok(quote! {
        const _: () = {
            #copy

            impl #parameters sprig::serde::Serialize for #ident #arguments #clause {
                fn serialize<S: sprig::serde::Serializer>(&self, serializer: S) -> ::core::result::Result<S::Ok, S::Error> {
                    SerdeCopy::serialize(self, serializer)
                }
            }
        };
    })
}

pub fn deserialize(input: &DeriveInput) -> Result<TokenStream> {
    let (ident, copy, mut generics) =
        (&input.ident, copy(input, quote!(Deserialize)), input.generics.clone());
    generics
        .type_params_mut()
        .for_each(|parameter| parameter.bounds.push(parse_quote!(sprig::serde::Deserialize<'de>)));
    generics.params.insert(0, parse_quote!('de));
    let ((parameters, _, clause), (_, arguments, _)) =
        (generics.split_for_impl(), input.generics.split_for_impl());
    Ok(quote! {
        const _: () = {
            #copy

            impl #parameters sprig::serde::Deserialize<'de> for #ident #arguments #clause {
                fn deserialize<D: sprig::serde::Deserializer<'de>>(deserializer: D) -> ::core::result::Result<Self, D::Error> {
                    SerdeCopy::deserialize(deserializer)
                }
            }
        };
    })
}

fn copy(input: &DeriveInput, derive: TokenStream) -> TokenStream {
    let mut copy = DeriveInput { ident: format_ident!("SerdeCopy"), ..input.clone() };
    let keep = |attributes: &mut Vec<Attribute>| {
        attributes.retain(|attribute| attribute.path().is_ident("serde"))
    };
    let keep_in = |fields: &mut Fields| fields.iter_mut().for_each(|field| keep(&mut field.attrs));
    keep(&mut copy.attrs);
    copy.attrs.iter_mut().for_each(name_the_default);
    match &mut copy.data {
        Data::Struct(data) => keep_in(&mut data.fields),
        Data::Enum(data) => data
            .variants
            .iter_mut()
            .for_each(|variant| (keep(&mut variant.attrs), keep_in(&mut variant.fields)).0),
        Data::Union(_) => {}
    }
    let lacks = |name| option(&input.attrs, name).is_none();
    let case = (matches!(input.data, Data::Struct(_)) && lacks("rename_all"))
        .then(|| quote!(rename_all = "camelCase",));
    let name = input.ident.to_string();
    let rename = lacks("rename").then(|| quote!(rename = #name,));
    quote! {
        #[derive(sprig::serde::#derive)]
        #[serde(crate = "sprig::serde", remote = #name, #rename #case)]
        #[allow(dead_code)]
        #copy
    }
}

/// A plain `default` would ask for the copy's, which has none.
fn name_the_default(attribute: &mut Attribute) {
    let Ok(options) = attribute.parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated)
    else {
        return;
    };
    let options = options.into_iter().map(|option| match option {
        Meta::Path(name) if name.is_ident("default") => {
            quote!(default = "::core::default::Default::default")
        }
        other => quote!(#other),
    });
    *attribute = parse_quote!(#[serde(#(#options),*)]);
}

/// The value of an option in `#[serde(…)]`, which is empty where it has none.
pub fn option(attributes: &[Attribute], name: &str) -> Option<String> {
    let lists =
        named(attributes, "serde").filter_map(|attribute| attribute.meta.require_list().ok());
    let mut tokens =
        lists.flat_map(|list| list.tokens.clone()).skip_while(|token| token.to_string() != name);
    tokens.next()?;
    Some(match tokens.nth(1) {
        Some(TokenTree::Literal(text)) => text.to_string().trim_matches('"').into(),
        _ => String::new(),
    })
}

/// The name that serde gives a field.
pub fn wire_name(input: &DeriveInput, field: &Field) -> String {
    let name = name_of(field);
    match (option(&field.attrs, "rename"), option(&input.attrs, "rename_all").as_deref()) {
        (Some(renamed), _) if !renamed.is_empty() => renamed,
        (_, Some("snake_case" | "lowercase")) => name,
        (_, Some("kebab-case")) => name.to_kebab_case(),
        (_, Some("PascalCase")) => name.to_upper_camel_case(),
        (_, Some("SCREAMING_SNAKE_CASE" | "UPPERCASE")) => name.to_shouty_snake_case(),
        (_, Some("SCREAMING-KEBAB-CASE")) => name.to_shouty_kebab_case(),
        _ => name.to_lower_camel_case(),
    }
}
