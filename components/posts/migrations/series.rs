sprig::Migrations {
    name: "sprig/posts",
    scripts: &[
        include_str!("0008_posts.sql"),
        include_str!("0013_text.sql"),
        include_str!("0014_lists.sql"),
        include_str!("0015_changes.sql"),
        include_str!("0016_post_copies.sql"),
        include_str!("0017_lean_posts.sql"),
    ],
}
