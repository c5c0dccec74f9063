"""Instance and result files, ad reports and platform uploads."""
