//! The portable build, which `make test-portable` makes first.

use sprig_tests::in_repo;
use wasmparser::{Parser, Payload};

#[test]
fn it_imports_and_exports_nothing_newer_than_wasi_0_2_and_spin_2() {
    let folder = in_repo("target/portable");
    let manifest: toml::Table =
        std::fs::read_to_string(folder.join("spin.toml")).unwrap().parse().unwrap();
    for (name, component) in manifest["component"].as_table().unwrap() {
        let wasm = std::fs::read(folder.join(component["source"].as_str().unwrap())).unwrap();
        let mut interfaces = Vec::new();
        for payload in Parser::new(0).parse_all(&wasm) {
            match payload.unwrap() {
                Payload::ComponentImportSection(imports) => {
                    interfaces.extend(imports.into_iter().map(|import| import.unwrap().name.0))
                }
                Payload::ComponentExportSection(exports) => {
                    interfaces.extend(exports.into_iter().map(|export| export.unwrap().name.0))
                }
                _ => {}
            }
        }
        assert!(interfaces.contains(&"wasi:http/incoming-handler@0.2.0"), "{name}: {interfaces:?}");
        // Names without a package are the component's own wiring.
        for interface in interfaces.iter().filter(|interface| interface.contains(':')) {
            let is_old = (interface.starts_with("wasi:") && interface.contains("@0.2."))
                || (interface.starts_with("fermyon:spin/") && interface.ends_with("@2.0.0"));
            assert!(is_old, "{name} needs {interface}");
        }
    }
}

#[test]
fn no_address_in_its_manifest_is_empty_which_spin_3_refuses() {
    let text = std::fs::read_to_string(in_repo("target/portable/spin.toml")).unwrap();
    let manifest: toml::Table = text.parse().unwrap();
    assert!(
        manifest["component"]["oidc"]["allowed_outbound_hosts"]
            .to_string()
            .contains("oidc_other_hosts")
    );
    assert_eq!(
        manifest["variables"]["oidc_other_hosts"]["default"].as_str(),
        Some("https://unset.invalid")
    );
}
