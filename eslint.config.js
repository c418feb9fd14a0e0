import js from "@eslint/js";
import globals from "globals";
import ts from "typescript-eslint";

/** Imports point down this list only. */
const LAYERS = ["api", "src", "storage", "format"];

const importDirection = LAYERS.slice(1).map((layer, above) => ({
  files: [`${layer}/**`],
  rules: {
    "no-restricted-imports": [
      "error",
      {
        patterns: [
          {
            regex: `^(\\.\\./)+(${LAYERS.slice(0, above + 1).join("|")})/`,
            message: `Imports point one way: ${LAYERS.join(" → ")}.`,
          },
          ...(layer === "format" ? [{ regex: "^node:", message: "format/ has no sockets, files or clocks." }] : []),
        ],
      },
    ],
  },
}));

export default ts.config(
  { ignores: ["dist", "recordings"] },
  js.configs.recommended,
  {
    files: ["**/*.{js,cjs}"],
    languageOptions: { globals: globals.node },
    rules: { "no-unused-vars": ["error", { ignoreRestSiblings: true }] },
  },
  { files: ["test/**"], languageOptions: { globals: globals.jest } },
  {
    files: ["**/*.{ts,tsx}"],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/switch-exhaustiveness-check": ["error", { considerDefaultExhaustiveForUnions: true }],
      "@typescript-eslint/no-unused-vars": ["error", { ignoreRestSiblings: true, argsIgnorePattern: "^_" }],
    },
  },
  { files: ["format/**"], rules: { "no-restricted-globals": ["error", "Buffer", "process"] } },
  importDirection,
  {
    files: ["api/console/**"],
    rules: {
      "no-restricted-globals": ["error", "Buffer", "process"],
      "@typescript-eslint/no-restricted-imports": [
        "error",
        {
          patterns: [
            {
              regex: "^node:|^(\\.\\./)+(src|storage|http)/",
              allowTypeImports: true,
              message: "The console knows the deck only through its HTTP API.",
            },
          ],
        },
      ],
    },
  },
);
