"""The International Whaling Commission's Revised Management Procedure, for one area."""
