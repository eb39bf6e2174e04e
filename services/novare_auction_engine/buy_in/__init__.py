"""The rules of buy-in auctions, under the 2024 and the legacy Auction Terms."""
