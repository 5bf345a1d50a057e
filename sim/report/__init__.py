"""Results for people: the verdict, the table, the figures and the page that holds them."""
