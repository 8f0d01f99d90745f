"""Drawing and importing requests and outages."""
