/* Comments that speak to this program, as `# ipflint: ignore shadowed` does. */
#ifndef IR_DIRECTIVE_H
#define IR_DIRECTIVE_H

/* What follows `# ipflint:`, the word and any blanks. NULL where the text starts otherwise. */
const char *directive_rest(const char *comment, const char *word);

#endif
