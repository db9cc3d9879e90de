#include "reports/findings/remarks.h"

#include "ir/fleet.h"

static const char *example_text(struct arena *arena, const struct finding *finding)
{
    if (finding->witness == NULL || finding->witness_fate == NULL)
        return finding->witness;
    return arena_format(arena, "%s (%s)", finding->witness, finding->witness_fate);
}

static void remark_add(struct arena *arena, remark_vector *remarks, struct finding_remark remark)
{
    if (remark.label != NULL && remark.text != NULL)
        vector_push_in(arena, remarks, remark);
}

remark_vector finding_remarks(struct arena *arena, const struct finding *finding,
                              enum fix_layout layout)
{
    remark_vector remarks = {0};
    if (!finding->is_variant)
        remark_add(arena, &remarks,
                   (struct finding_remark){"example", example_text(arena, finding)});
    remark_add(arena, &remarks, (struct finding_remark){"at boot", finding->after_boot});
    remark_add(arena, &remarks, (struct finding_remark){"on reload", finding->after_reload});
    if (layout == FIX_AS_ONE)
        remark_add(arena, &remarks, (struct finding_remark){"fix", finding_fix_text(finding)});
    for (size_t i = 0; layout == FIX_BY_WAYS && i < fix_way_count(&finding->fix); i++) {
        struct strbuf way = {0};
        fix_print_way(&way, &finding->fix, i, finding->span);
        remark_add(arena, &remarks,
                   (struct finding_remark){i == 0 ? "fix" : "or", strbuf_finish(&way, arena)});
    }
    struct strbuf sites = {0};
    const char *label = finding_sites_print(&sites, finding);
    remark_add(arena, &remarks, (struct finding_remark){label, strbuf_finish(&sites, arena)});
    return remarks;
}
