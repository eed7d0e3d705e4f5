"""The tariff's line-extension arithmetic. Nothing here touches the database."""
