"""Fischer-Tropsch synthesis (Yermakova and Anikeev, Ind. Eng. Chem. Res. 39 (2000) 1453)."""
