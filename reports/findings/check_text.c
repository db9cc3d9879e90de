#include "reports/findings/check_text.h"

#include <string.h>

enum {
    PAGE_WIDTH = 79,
};

void check_list_write(FILE *out)
{
    for (size_t i = 0; i < CHECK_COUNT; i++) {
        const struct check *check = &check_table[i];
        fprintf(out, "%-22s %-8s %s\n", check->name, severity_name(check->severity),
                check->summary);
    }
}

static void paragraph_write(FILE *out, const char *text)
{
    size_t column = 0;
    while (*text != '\0') {
        size_t length = strcspn(text, " ");
        if (column > 0) {
            bool fits = column + 1 + length <= PAGE_WIDTH;
            fputc(fits ? ' ' : '\n', out);
            column = fits ? column + 1 : 0;
        }
        column += fwrite(text, 1, length, out);
        text += length + strspn(text + length, " ");
    }
    fputc('\n', out);
}

static void example_file_write(FILE *out, const char *revision, const struct example_file *file)
{
    fprintf(out, "  %s%s:\n", revision, file->name);
    for (const char *line = file->text; *line != '\0';) {
        size_t length = strcspn(line, "\n");
        fprintf(out, "    %.*s\n", (int)length, line);
        line += length + (line[length] == '\n');
    }
}

static void example_write(FILE *out, const char *title, const struct check_example *example)
{
    fprintf(out, "\n%s", title);
    if (example->replay != NULL)
        fprintf(out, ", after ipfsim %s", example->replay);
    if (example->options != NULL)
        fprintf(out, ", with ipflint %s", example->options);
    fputs(":\n", out);
    for (size_t i = 0; i < EXAMPLE_FILE_LIMIT && example->committed[i].name != NULL; i++)
        example_file_write(out, "HEAD:", &example->committed[i]);
    for (size_t i = 0; i < EXAMPLE_FILE_LIMIT && example->files[i].name != NULL; i++)
        example_file_write(out, "", &example->files[i]);
}

void check_explanation_write(FILE *out, enum check_id id)
{
    const struct check *check = &check_table[id];
    fprintf(out, "%s (%s): %s\n\n", check->name, severity_name(check->severity), check->summary);
    paragraph_write(out, check->why);
    example_write(out, "Bad", &check->bad);
    example_write(out, "Good", &check->good);
}
