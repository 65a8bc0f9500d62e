"""How results are shown: the words, the cells and the markup of tables and notes, and each method's pen."""
