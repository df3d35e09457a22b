//! The calls of `Api` that add a resource's operations.

use heck::{ToKebabCase, ToTitleCase};
use proc_macro2::TokenStream;
use quote::{ToTokens, format_ident, quote};
use syn::Ident;

use super::field::{Field, Form};
use super::options::{Options, Scope};

pub fn all(ident: &Ident, options: &Options, fields: &[Field]) -> TokenStream {
    let (path, segment) = (&options.path, options.segment());
    let (one, many, name) = (
        format!("{path}/{{id}}"),
        segment.replace('-', " "),
        ident.to_string().to_title_case().to_lowercase(),
    );
    let a_name =
        format!("{} {name}", if name.starts_with(['a', 'e', 'i', 'o']) { "an" } else { "a" });
    let codes = |codes: &[(bool, &str)]| {
        let codes =
            codes.iter().filter(|(applies, _)| *applies).map(|(_, code)| format_ident!("{code}"));
        quote!(.fails(&[#(sprig::Code::#codes),*]))
    };
    let duplicate = (fields.iter().any(|field| field.is_unique), "Duplicate");
    let forbidden = (matches!(options.scope, Scope::Author), "Forbidden");
    let operations = [
        ("page", "get", path, format!("Page through {many}"), codes(&[])),
        ("create", "post", path, format!("Create {a_name}"), codes(&[duplicate])),
        (
            "import",
            "post",
            &format!("{path}/import"),
            format!("Create and update {many} from a CSV file, all or none"),
            codes(&[]),
        ),
        ("show", "get", &one, format!("Read {a_name}"), codes(&[])),
        ("replace", "put", &one, format!("Replace {a_name}"), codes(&[duplicate, forbidden])),
        (
            "patch",
            "patch",
            &one,
            format!("Change part of {a_name}"),
            codes(&[duplicate, forbidden]),
        ),
        (
            "delete",
            "delete",
            &one,
            format!("Delete {a_name}"),
            codes(&[forbidden, (!options.is_leaf, "Conflict")]),
        ),
    ];
    let has = |operation: &str| options.without.iter().all(|left_out| left_out != operation);
    let mut calls = Vec::new();
    for (operation, method, path, summary, fails) in
        operations.into_iter().filter(|(operation, ..)| has(operation))
    {
        let (operation, method) = (format_ident!("{operation}"), format_ident!("{method}"));
        calls.push(quote!(.#method(#path, #summary, sprig::resource::#operation::<Self>) #fails));
    }

    if options.has_events {
        let (path, summary) =
            (format!("{path}/events"), format!("Follow changes to {many}, as server-sent events"));
        calls.push(quote!(.get(#path, #summary, sprig::resource::events::<Self>).live::<Self>()));
    }

    let mut parents = Vec::new();
    for (n, (field, parent)) in fields
        .iter()
        .filter_map(|field| Some((field, field.parent()?)))
        .enumerate()
        .filter(|_| has("nested"))
    {
        // A second relation to one resource needs a path of its own.
        let is_first = !parents.contains(&parent.to_token_stream().to_string());
        parents.push(parent.to_token_stream().to_string());
        let segment = if is_first {
            segment.into()
        } else {
            format!("{segment}-by-{}", field.expansion().to_kebab_case())
        };
        let summary =
            format!("Page through {many} by their {}", field.expansion().replace('_', " "));
        calls.push(quote!(.get(sprig::resource::Parent::of::<#parent>().nested_path(#segment), #summary, sprig::resource::page_within::<Self, #n>)));
    }
    for (n, field) in fields.iter().filter(|field| matches!(field.form, Form::File)).enumerate() {
        let (path, most, fails) =
            (format!("{one}/{}", field.member()), &field.max_bytes, codes(&[forbidden]));
        let [read, set, remove] = ["Download", "Upload", "Remove"]
            .map(|verb| format!("{verb} {a_name}'s {}", field.column().replace('_', " ")));
        calls.push(quote! {
            .get(#path, #read, sprig::resource::download::<Self, #n>)
            .put(#path, #set, sprig::resource::upload::<Self, #n, { #most }>) #fails
            .delete(#path, #remove, sprig::resource::remove_file::<Self, #n>) #fails
        });
    }
    quote!(api #(#calls)*)
}
