"""Write a ring of 1,000 nodes and a full traffic matrix for it (2 MB)."""

SIZE = 1000
with open("ring.edgelist", "w") as ring, open("matrix.txt", "w") as matrix:
    for row in range(SIZE):
        print(row, (row + 1) % SIZE, file=ring)
        print(
            *(0 if row == column else 1 + (row + column) % 9 for column in range(SIZE)), file=matrix
        )
