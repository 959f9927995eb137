"""The web pages. A page is a function that yields blocks, and templates/blocks.html draws them."""
