Migrations {
    name: "conduit",
    scripts: &[
        include_str!("0001_create.sql"),
    ],
}
