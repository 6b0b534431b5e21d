"""From a document to indexed logic and the quantities that analyses are about."""
