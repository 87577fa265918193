"""What the server offers beside the page, and how it is deployed."""
