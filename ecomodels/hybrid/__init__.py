"""The hybrid MSVPA of Mohn and Bowen (1996): a VPA that counts the fish eaten as caught."""
