sprig::Migrations {
    name: "sprig/widgets",
    scripts: &[
        include_str!("0009_widgets.sql"),
        include_str!("0010_lists.sql"),
        include_str!("0011_lean_widgets.sql"),
    ],
}
