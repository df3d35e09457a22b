Migrations {
    name: "sprig",
    scripts: &[
        include_str!("0001_users.sql"),
        include_str!("0002_requests.sql"),
        include_str!("0007_notifications.sql"),
        include_str!("0010_upkeep.sql"),
        include_str!("0011_access.sql"),
        include_str!("0012_outbox.sql"),
        include_str!("0013_text.sql"),
        include_str!("0014_chores.sql"),
        include_str!("0015_usernames.sql"),
        include_str!("0016_cache.sql"),
        include_str!("0017_lists.sql"),
        include_str!("0018_lists.sql"),
    ],
}
